"""The headings and words that programs and people use, as tables of patterns.

Each is matched whole against `words(text)`.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

from ..formats.cells import Cell, folded

_COUNT = r"( ?(#|no|nr|num|number|id|index))?"

# In a table of runs. Of the columns that could number the runs, the earliest kind here does.
RUN_HEADINGS = {
    "run": rf"run{_COUNT}|run ?order|[试实試實][验驗](号|號|序号|序號|编号|編號|次序|顺序)|"
    r"运行(序|顺序|号)|[试实]验|処理番号|実験番号|versuch(s?nr)?|essai|ensayo|ensaio|prova",
    "trial": rf"(trial|test|exp|expt|experiment){_COUNT}|处理(号|编号)?|试样号|组号",
    "counter": rf"#|n[or°º]?|id|index|idx|row{_COUNT}|order|unnamed \d+|序号|序號|编号|編號|行号",
}
BOOKKEEPING_HEADINGS = {
    "standard order": rf"std{_COUNT}|(std|standard) ?order|标准(序|顺序)|"
    r"run no (in std order|std rp)",
    "block": rf"(random )?blocks?{_COUNT}|区组|區組",
    "plot": r"whole ?plots?|subplots?",
    "point type": r"(pt|point|space|build) ?type|cent(er|re) ?(pt|point)|pattern|点类型|中心点",
    "evaluation": r"%? ?eval(uation)? ?id|interface",
    "replicate": rf"(rep|replicate|replication){_COUNT}|重复",
    "date": r"(.+ )?(date|datum|fecha)|date .+|date ?time|time ?stamp|.{0,4}日期",
}
# Of groups of runs that may share a shift. Their cells must agree: see `blocks.py`.
BLOCK_HEADINGS = {
    "label": rf"(blk|(whole|main) ?plots?|(\w+ )?lot|set ?up|(oven|furnace|kiln) (run|load))"
    rf"{_COUNT}|批号|整区",
    "count": rf"(wp|plots?|day|week|shift|session|jour){_COUNT}",  # these may be amounts too
}
SHORT_HEADINGS = {"order": r"[sr] ?o", "centre": r"c ?p|pt"}  # only if the cells agree
DURATION_HEADINGS = {"duration": r".*(duration|elapsed|dauer|durée|时长|用时).*"}
BATCH_HEADINGS = {"batch": rf"batch{_COUNT}|批次"}
# Of columns that say which runs count, by what a "yes" under them means. See `left_out.py`.
LEAVING_OUT = (
    r"excl(uded?)?|omit(ted)?|ignored?|discard(ed)?|masked|outlier|left out|leave out|"
    r"ausgeschlossen|ausreisser|剔除|排除"
)
INCLUSION_HEADINGS = {
    "out": rf"left out \d+|({LEAVING_OUT})( run| row| from (the )?(model|analysis|fit))?",
    "in": r"(incl(uded?)?|keep|used?)( (run|row)| (in|for) (the )?(model|analysis|fit))?",
    "either": r"incl(ude)? ?/? ?excl(ude)?|(row|run) state|row status",
}
INCLUSION_WORDS = {
    "out": LEAVING_OUT,
    "in": r"incl(uded?)?|used?|keep|kept|normal|ok|保留",
}
# These may number the runs, or be something that is set. See `by_values.py`.
TWO_SIDED_HEADINGS = {
    "either": r"n[or°º]?|order|index|row|batch|std|pattern|sample|specimen|serial|test|trial|exp"
}
REPEAT_WORD = r"rep(?:eat|licate|lication)?|r|run|trial|test|meas(?:urement)?|sample|重复|平行"
REPEAT_NUMBER = r"\d{1,2}|I{1,3}|IV|V|[a-eA-E]"
SUMMARY_WORD = (
    r"mean|average|avg|median|sd|s|std ?(dev)?|stdev|se|sem|rsd|cv|range|sum|total|s/n|"
    r"平均值?|均值|标准差"
)
_SPREAD = r"(s\.?d\.?|s\.?e\.?m?\.?|std(ev)?)"
SPREAD_IN_HEADING = (
    rf"[ ,]*[(\[（] ?(mean|average|x̄)? ?(±|\+/?-)? ?{_SPREAD}(, ?n ?= ?\d+)? ?[)\]）]|"
    rf"[ ,]*(mean)? ?(±|\+/?-) ?{_SPREAD}"
)
OWN_HEADINGS = {
    "remark": r"comments?|notes?|remarks?|description|bemerkung(en)?|备注|備註|说明",
    "identity": rf"(sample|specimen|operator|lot|serial){_COUNT}|.+ id|"
    r"(样品|样本|试样)(编?号|名称?)?|操作[员人者]|批号",
}
RESULT_HEADINGS = {  # only ever a sign, since any of these may also be set
    "result": r"(.+ )?(yield|(im)?purity|conversion|selectivity|recovery|efficiency|cost|strength|"
    r"hardness|roughness|defects?|error|score|rating|responses?|results?|output)( .+)?|y ?\d*|"
    r"predicted|fitted|residuals?|"
    r"(log ?)?(sd|stdev|variance)|ausbeute|rendement|.*(产率|收率|纯度|转化率|强度|结果|响应)"
}
TOTALS = {
    "total": r"totals?|sum|grand total|合计|总计",
    "mean": r"mean|average|avg|平均值?|均值",
}

# In a list to choose from. A column of text needs no such heading.
NAME_HEADINGS = {
    "name": r"(.+ )?(name|label)|bezeichnung|nom|名称",
    "code": r"(.+ )?(id|code|no|nr|number|#)|part|item|sku|cas|编号|序号",
}

# In a table of factors.
_BOUND = r" ?(bound|limit|value|val|level|setting|actual)"
FACTOR_FIELDS = {
    "name": r"names?|factors?|(factor|variable|parameter|param) ?name|variable|param(eter)?|input|"
    r"因[素子](名称?)?|名称|名稱|[变變]量(名称?)?|[参參][数數](名称?)?",
    "low": rf"low?|min|minimum|lower|from|(low|lower|min|minimum){_BOUND}|lb|"
    r"下[限界]值?|最[小低]值?|低水平",
    "high": rf"hi|high|max|maximum|upper|to|(high|upper|max|maximum){_BOUND}|ub|"
    r"上[限界]值?|最[大高]值?|高水平",
    "step": r"steps?|step ?size|min(imum)? ?(unit|step)|increment|resolution|"
    r"步[长長]|最小[单單]位|间隔|分辨率",
    "unit": r"units?|unit label|uom|[单單]位",
    "scale": r"scale|scaling|尺度|刻度",
    "levels": r"levels?|settings|values|categories|options|choices|水平值?|取值|类别",
    "range": r"range|bounds|limits|(取值|试验|变化)?(范围|範圍)",
    "level": r"(level|水平) ?\d+",
    "log": r"(is |use )?log(10|arithmic)?( ?scaled?)?|islog|[对對][数數]",
    "type": r"((data|value|var|variable|factor|parameter|param) ?|d|sub)?type|kind|[类類]型",
    "distribution": r"dists?|distr|distributions?|prior|pdf|transform(ation)?|sampling|分布(类型)?",
    "integer": r"(is )?(int|integer)|整数",
    "hard": r"(is )?hard( to (change|vary))?|htc|changes?|whole ?plot( factor)?|"
    r"难[以于]?(改变|更改)",
    "tolerance": r"(± ?|\+/?- ?)?(tol|tolerances?|toleranz)( ?±)?|±|公差|容差",
    "uncontrolled": r"(is )?(uncontroll(ed|able)|beyond control|noise factor)|不可控",
    "mean": r"mean|mu|μ|均值|平均值",
    "sd": r"sd|std( ?dev)?|stdev|standard deviation|sigma|σ|标准差",
    "mode": r"mode|peak|most likely|众数",
    "value": r"(fixed |constant )?value|固定值",
}
PARAMETER_FIELDS = ("mean", "sd", "mode", "value")  # of use only beside a distribution
LAWS = {
    "normal": r"n|norm(al)?|gauss(ian)?|trunc(ated)? ?normal|正态(分布)?",
    "lognormal": r"log ?norm(al)?|对数正态(分布)?",
    "triangular": r"tri(ang(le|ular)?)?|三角形?(分布)?",
    "fixed": r"fixed|const(ant)?|固定|常[数量]",
}
# What a scale, type or distribution asks for.
KINDS = {
    "linear": r"lin(ear)?|线性",
    "log": r"log(10|2|arithmic)?|ln|log ?(unif(orm)?|scale)|reciprocal|[对對][数數](均匀)?",
    "any": r"unif(orm)?|identity|float\d*|real|double|continuous|numeric(al)?|number|range|"
    r"quantitative|均匀(分布)?|连续型?|数值型?|数字",
    "whole": r"int(eger)?\d*|whole|randint|int ?uniform|整数型?",
    "category": r"cat(egor(y|ic|ical))?|nominal|text|str(ing)?|qualitative|分类|类别|文本|定性",
    "discrete": r"discrete( numeric)?|ordinal|choice|enum|list|离散型?",
}
_NO_FRACTION = r"([ ,]0+)?(e\+?0+)?"  # programs write 1 as 1.0 or 1.00E+00
ANSWERS = {
    "yes": rf"true|t|yes|y|1{_NO_FRACTION}|x|✓|是|wahr|vrai",
    "no": rf"false|f|no|n|0{_NO_FRACTION}|否|falsch|faux",
}
EASE = {"yes": r"(very )?hard|htc|难", "no": r"easy|etc|易"}  # as JMP and Design-Expert write it
# SALib's, in the fifth column of a file with no header.
SALIB_DISTRIBUTIONS = {"salib": r"unif|logunif|norm|lognorm|truncnorm|triang|weibull"}
UNITS = {
    "unit": r"[(\[].*[)\]]|%|°? ?[cfk]|deg ?[cf]|[mμnk]?(s|g|l|m|pa|v|a|w|n|j|mol|hz)|min|h|hr|sec|"
    r"cm|bar|psi|rpm|ppm|wt ?%|\S{1,4}/\S{1,4}"
}
# Units that are long enough to pass for a name.
UNIT_WORDS = (
    r"(milli|micro|kilo|centi|nano)?(sec(ond)?|min(ute)?|hour|day|week|year|gram|met(er|re)|"
    r"lit(er|re)|volt|watt|amp|ohm|mole?|bar|degree|percent|cycle|count|unit|part|micron|time)s|"
    r"percent|inch(es)?|celsius|kelvin|torr|sccm|mbar|mmhg|kcal|mmol|equiv|coded|"
    r"°c|分钟|小时|毫[升克米]|摄氏度|[度秒天克升次倍]"
)


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    return " ".join(re.sub(r"(?<=.)[(\[].*[)\]]|[_.:*?-]", " ", folded(text[:80])).split())


def meaning(cell: Cell, names: Mapping[str, str]) -> str | None:
    """The key whose pattern the cell matches."""
    text = words(cell[:80] if isinstance(cell, str) else folded(cell))
    return next((key for key, pattern in names.items() if re.fullmatch(pattern, text)), None)
