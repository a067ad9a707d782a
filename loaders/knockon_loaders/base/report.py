"""What a load read, guessed and dropped."""

from pydantic import BaseModel, Field


class TableReport(BaseModel):
    """What became of a table's rows. ``read`` is the sum of the other counts."""

    read: int = 0
    kept: int = 0
    merged: int = Field(default=0, description="Rows added to, or repeating, another row of the same key.")
    zero: int = Field(default=0, description="Rows dropped because their amount is zero.")
    self_exposures: int = Field(default=0, description="Rows dropped because lender and borrower are the same.")
    negative: int = Field(default=0, description="Rows dropped by drop_negative.")
    filtered: int = Field(default=0, description="Rows left out by where or month, and rows of totals.")


class FileReport(BaseModel):
    """One file, sheet or member of an archive."""

    name: str
    table: str | None = None
    rows: int = 0
    skipped: str | None = Field(default=None, description="Why the file was not read.")


class Disagreement(BaseModel):
    """A link that its two sides report differently. The lender's amount counts."""

    month: str
    lender: str
    borrower: str
    lender_amount: float
    borrower_amount: float


class Caveat(BaseModel):
    """What every result from a table of these months says about its source. It is stored with them."""

    table: str
    text: str
    months: list[str]


class LoadReport(BaseModel):
    """Every finding that a person should see is a sentence in ``guesses``, ``warnings`` or ``notes``."""

    months: list[str] = Field(default_factory=list)
    tables: dict[str, TableReport] = Field(default_factory=dict)
    currency: str | None = Field(default=None, description="The ISO code of the money, where it is stated.")
    unit: float | None = Field(default=None, description="What 1 stands for, such as 1000, where it is stated.")
    files: list[FileReport] = Field(default_factory=list)
    guesses: list[str] = Field(default_factory=list, description="What was inferred about the form of the files.")
    warnings: list[str] = Field(default_factory=list, description="What may make results wrong.")
    notes: list[str] = Field(default_factory=list, description="Harmless facts.")
    caveats: list[Caveat] = Field(default_factory=list, description="What results from this data will warn of.")
    disagreements: list[Disagreement] = Field(default_factory=list, description="The 1,000 largest at most.")
