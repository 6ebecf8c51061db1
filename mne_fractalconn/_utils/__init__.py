"""Checks, docstrings, kernels, logging, threads, spectra and geometry."""

from ._analytic import (
    CYCLES,
    AnalyticFilter,
    band_pass_taps,
    passed_range,
    selective_seconds,
    windowed_spectra,
)
from ._checks import (
    FAULTS,
    check_bands,
    check_clean,
    check_count,
    check_draws,
    check_filter_bands,
    check_option,
    check_positive,
    import_extra,
    refuse_idle,
)
from ._docs import fill_doc
from ._files import replacing
from ._foreign import points_to_compat
from ._geometry import (
    TEMPLATE,
    electrode_montage,
    electrode_positions,
    end_distances,
    farther_end,
    is_electrode,
    placed_channels,
    sensor_positions,
    source_positions,
    template_surface,
)
from ._jit import kernel, say_if_compiling, subkernel
from ._log import (
    Progress,
    log_coverage,
    name_list,
    progress,
    quietly,
    rewording,
    rounded_up,
    warn,
)
from ._memory import check_fits, check_memory
from ._parallel import (
    count_threads,
    make_generator,
    map_draws,
    serial_blas,
    spawn_generators,
    split_by_size,
    split_evenly,
    thread_map,
    threads_for,
)
