from .chart_figure import figure_of as figure_of, write_picture as write_picture
from .charts import (
    MAX_CURVES as MAX_CURVES,
    Chart as Chart,
    Series as Series,
    left_out as left_out,
    sweep as sweep,
)
from .run_results import (
    RunResult as RunResult,
    Stamps as Stamps,
    by_heading as by_heading,
    placeholder as placeholder,
    result_of as result_of,
    survey as survey,
)
from .summary_table import (
    FIXED as FIXED,
    cell as cell,
    headings as headings,
    text_of as text_of,
    varying as varying,
    with_unit as with_unit,
    write_table as write_table,
)
