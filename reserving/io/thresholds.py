"""Every number by which the reader judges, with its reason. Each has a test at its boundary."""

# Evidence of any kind
MAJORITY = 0.5
"""What holds for more than this share is the rule, and the rest are slips or remarks."""
FEWEST_IN_PATTERN = 3
"""Any two labels are evenly spaced, and any two rows may be alike. A pattern takes three."""
SAMPLE_ROWS = 1_000
"""So many cells show what kind of column it is, however long. All are then read and checked."""


def is_most(part: float, whole: float) -> bool:
    return bool(part > MAJORITY * whole)


# Text files
SAMPLE_LINES = 200
"""So many lines show the separator, even under a preamble as long as a header is looked for."""
SEPARATOR_SHARE = 0.6
"""Of the lines that the best separator splits, what another must: titles may hold only commas."""
UTF16_ZEROS = (0.0625, 0.25)
"""In UTF-16 hardly any of one byte of each pair are zero, and most of the other, in any script."""
ACCENTS_PER_STRAY_BYTE = 2
"""With more sound accents than this, a file is damaged UTF-8: a code page makes none by chance."""
SWALLOWED_SEPARATORS = 3
"""For each line of a quoted field. Prose has fewer with no space after them, so these are rows."""

# Cells
OLDEST_AGE = 1_500
"""125 years in months. A larger number is an amount or a year."""
LONGEST_NUMBER = 60
"""Characters. No amount needs more, with its currency, and prose is not worth parsing."""
LONGEST_TITLE = 200
"""Characters that are searched for words. A longer text is a remark, and says what it is early."""
TELLING_NUMBERS = 50
"""A decimal mark that leads by so many cells is settled. More would only take time."""
MONTHS_STEP = 3
"""Labels that go up by this much are ages in months, since origins are counted one by one."""
USUAL_STYLE_SHARE = 0.7
"""Labels of which this share have one style are an axis with slips in it, which are then named."""
THOUSANDS_EVIDENCE = 10
"""So many numbers such as 1.234, with none like 1.23, are not all three decimals by chance."""
MATERIAL_FALL = 0.02
"""Recoveries seldom take this share off paid amounts, while releases do off incurred ones."""
FALLING_STEPS = 0.2
"""The share of steps that must fall too, so that one large recovery does not look like releases."""

# Finding tables
HEAD_ROWS = 100
"""Rows in which a header is looked for. Longer preambles are rare, and data can pass for one."""
LABEL_REACH = 8
"""Columns from the origins to the amounts: room for premiums, exposure and remarks."""
TITLE_ROWS = 5
"""Rows of titles over a table. Text further up belongs to what stands there."""
HEADING_ROWS = 15
"""The same for a heading that starts the sheet, with no numbers in it."""
NEAR = 5
"""Lines within which a table may go on (totals, a gap, a title), and numbers are next to it."""
FAR = 60
"""Lines within which a stray last period is looked for: about a printed page."""
WIDEST_GAP = 3
"""Empty columns within a header. More of them separate two tables."""
WIDEST_TABLE = 1_000
"""A name further than this beyond an empty column is a stray cell, and no part of the header."""
FEWEST_COLUMNS = 3
"""Those of the smallest table: origins, and developments with amounts."""
SURE_HEADER = 4
"""So many evenly spaced numbers are labels. Fewer may be amounts that rise evenly by chance."""
ODD_HEADINGS = 2
"""A row of labels is another header with so many other cells in it, such as a tail and a total."""
FEWEST_AMOUNTS = 3
"""Those of the smallest triangle, 2×2."""
FEWEST_STAIRS = 3
"""Different lengths of row that show a triangle with no labels. Any table may have two."""
LARGEST_RATIO = 50
"""A block with a larger median holds amounts, whatever its title: factors are far smaller."""
LARGEST_LOSS_RATIO = 200
"""The same for loss ratios, which may be in percentage points."""
HIGH_RATIO_QUANTILE = 0.9
"""Loss ratios are judged by this quantile: young origins are low, and one may be a catastrophe."""
LARGEST_FRACTION = 5
"""Loss ratios that reach higher are in percent: no book loses five times its premium."""
DOUBTFUL_FRACTION = 2
"""Few books lose twice their premium, so larger ratios may be small ones in percent."""
USUAL_FACTORS = (0.9, 2)
"""The median of a block of link ratios lies between these, even for incurred amounts."""
AMOUNTS_TO_RATIOS = 10
"""Amounts are this many times the size of their ratios. A block nearer in size is a rival."""
SHARE_ROUNDING = 1e-6
"""Shares of a row must match almost exactly, since similar classes have similar patterns."""
FACTOR_ROUNDING = 0.006
"""Printed factors have at least two decimals."""
FEWEST_AGREEING = 5
"""Cells that must match before one block counts as worked out from another."""
MOST_COMPARED = 40
"""Blocks of a sheet that are compared in pairs. A sheet with more is a list of segments."""
MOST_KINDS = 30
"""A column with more different words names single things, and not kinds of row."""
ROWS_PER_SEGMENT = 3
"""A column whose values have fewer rows each cannot split a table into triangles."""
GROUPED_BLANKS = 0.25
"""Labels given once for a group leave at least this share empty. Fewer blanks are slips."""
SUBTOTAL_SIZE = 1.5
"""A subtotal sums two rows or more. Rows so named that are no larger than this are a level."""
TOTAL_TOLERANCE = 0.001
"""A total may differ from the sum of its rounded rows by this share."""

# Axes and dates
WIDEST_HOLE = 12
"""Absent periods in a row beyond which a label is mistyped..."""
HOLE_TO_PRESENT = 2
"""...if they are also more than this many times the periods that are present."""
FIRST_LABELS = 20
"""So many different labels show whether a column holds dates. A listing has thousands."""
LARGEST_LAG = 366
"""Labels above this that make no axis are likely to be days, counted from some date."""
CLEARLY_MORE = 2
"""Other grains explain an outline if they put so many times more origins on a diagonal than off."""
PLAIN_RATIO = 4
"""Two origins that end so many developments apart show a finer grain, and not one cell's slip."""
RECENT_DAYS = 20
"""So many last days with payments show how often there are any, as a book grows or runs off."""
ASSUMED_GAP = 6
"""Months between payments, where all fall in one month: a year's silence is then still usual."""
ABSENT_SHARE = 0.25
"""If a larger share of an axis must be filled in to make it even, its periods differ in length."""
LONG_WEEKEND = 4
"""Days without a payment at the end of a period that is still complete."""
SILENT_GAPS = 2
"""Usual gaps between payments that may pass at the end without a warning."""
STRAY_GAPS = 6
"""After so many usual gaps, a few last rows are mistyped dates."""
STRAY_SHARE = 0.01
"""More rows than this share are not strays."""
EARLY_ORIGIN_MONTHS = 60
"""An origin this long before the next, and longer than the rest together, may be mistyped."""
QUIET_ORIGINS = 2
"""Picked rows that stop more origin periods before the rest are a book with its own valuation."""

# Rows that are summed
COPIED_SHARE = 0.1
"""Equal payments on equal dates happen, but not in this share of the rows."""
FEWEST_COPIED = 10
"""So many different rows are not all there twice, or there again in their order, by chance."""
DENSE_SHARE = 0.25
"""Totals fill half of the pairs of periods, less their zeros. Single payments fill far fewer."""
REGULAR_SHARE = 0.9
"""What holds for this share of the cells is the rule: equally many rows, or something paid."""

# Several measures
MOVEMENT_FALLS = 0.15
"""Reserves run off, so more of their movements than this are negative. Balances seldom are."""
FLAT_INCURRED = 1.02
"""Case-incurred amounts grow by more than this after the first period, as claims are reported..."""
SLOW_PAYMENT = 2
"""...in a line whose payments grow by more than this. If they do not, they may include IBNR."""

# Cumulative or incremental. A wrong guess spoils the reserve, so all of these leave wide margins.
FEWEST_STEPS = 10
"""Fewer steps from one cell to the next can rise, or fall, by chance."""
PARTS = 3
"""The last of so many parts of the development is late, and the first of the origins is old."""
RISING_FALLS = 0.05
"""The share of steps that may fall in paid totals, for recoveries."""
LOWEST_RISING_STEP = 0.75
"""No recovery takes a quarter off a total, while increments often drop by more."""
LEVELLED_FACTOR = 1.15
"""Totals grow by less than this in the last third of their development."""
SLOWING = 2
"""Totals first grow this many times as fast as at the end. Rising increments do not slow down."""
SETTLED_WITHIN = 0.02
"""Incurred amounts and counts fall now and then, but in the end move by less than this."""
SMALL_MOVE = 0.05
"""Such totals grow by more than this share, and never dip by as much."""
SETTLING_DROPS = 0.1
"""At most this share of their steps drop by twice that."""
FADING_FALLS = 0.4
"""At least this share of the steps of increments fall."""
FADED_LEVEL = 0.2
"""Increments end below this share of their peak, and in each old origin below twice that."""
RESTING_STEPS = 0.05
"""Increments hardly ever repeat. With a larger share of equal steps, these are balances."""
