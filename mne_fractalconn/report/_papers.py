"""The papers that a description cites. The manual's bibliography has their titles."""

PAPERS = {
    "benjamini1995": "Benjamini and Hochberg 1995, J R Stat Soc B 57:289",
    "botcharova2015": "Botcharova et al. 2015, Front Physiol 6:183",
    "bruna2018": "Bruña et al. 2018, J Neural Eng 15:056011",
    "fallani2017": "De Vico Fallani et al. 2017, PLoS Comput Biol 13:e1005305",
    "gramfort2013": "Gramfort et al. 2013, Front Neurosci 7:267",
    "gross2001": "Gross et al. 2001, PNAS 98:694",
    "hipp2012": "Hipp et al. 2012, Nat Neurosci 15:884",
    "ille2002": "Ille et al. 2002, J Clin Neurophysiol 19:113",
    "kingsbury2001": "Kingsbury 2001, Appl Comput Harmon Anal 10:234",
    "lachaux1999": "Lachaux et al. 1999, Hum Brain Mapp 8:194",
    "larocca2021": "La Rocca et al. 2021, Front Physiol 11:578537",
    "maris2007": "Maris and Oostenveld 2007, J Neurosci Methods 164:177",
    "nolte2004": "Nolte et al. 2004, Clin Neurophysiol 115:2292",
    "nolte2008": "Nolte et al. 2008, Phys Rev Lett 100:234101",
    "ossadtchi2018": "Ossadtchi et al. 2018, NeuroImage 183:950",
    "peng1994": "Peng et al. 1994, Phys Rev E 49:1685",
    "slepian1978": "Slepian 1978, Bell Syst Tech J 57:1371",
    "stam2007": "Stam et al. 2007, Hum Brain Mapp 28:1178",
    "stam2012": "Stam and van Straaten 2012, NeuroImage 62:1415",
    "veitch1999": "Veitch and Abry 1999, IEEE Trans Inf Theory 45:878",
    "vinck2010": "Vinck et al. 2010, NeuroImage 51:112",
    "vinck2011": "Vinck et al. 2011, NeuroImage 55:1548",
    "wens2015": "Wens et al. 2015, Hum Brain Mapp 36:4604",
    "westfall1993": "Westfall and Young 1993, Resampling-Based Multiple Testing",
    "zalesky2010": "Zalesky et al. 2010, NeuroImage 53:1197",
}


def cite(*keys: str | None) -> str:
    """Return the brackets that follow a method's name, or nothing for no paper."""
    papers = "; ".join(PAPERS[key] for key in keys if key)
    return papers and f" ({papers})"
