"""From sensor data to label time courses, through one small matrix."""

from ._courses import label_time_courses
