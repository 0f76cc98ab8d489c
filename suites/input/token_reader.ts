/** Reading the numbers of an input file one by one, with errors that name the line. */

/** The values that one number may take. */
export interface NumberRange {
  readonly type: "integer" | "real";
  readonly min: number;
  readonly max: number;
}

interface Token {
  readonly text: string;
  readonly line: number;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** A comma that may be a decimal mark or may group thousands. To split there could misread the file silently. */
const AMBIGUOUS_COMMA = /^[+-]?(\d+,\d+(e[+-]?\d+)?|\d{1,3}(,\d{3})+)$/i;

/** The tokens of a text: separated by white space, semicolons or commas, with comments from `#` to the line's end. */
export class TokenReader {
  readonly #file: string;
  readonly #tokens: Iterator<Token, undefined>;
  #next: Token | undefined;
  #line = 1;

  /**
   * @param text As `readTextFile` gives it.
   * @param file How errors name the file.
   */
  constructor(text: string, file: string) {
    this.#file = file;
    this.#tokens = tokenize(text);
    this.#next = this.#tokens.next().value;
  }

  /** Whether every token has been read. */
  get done(): boolean {
    return this.#next === undefined;
  }

  /** The start of an error message about the last token read. */
  get failure(): string {
    return `Cannot read ${JSON.stringify(this.#file)}, line ${this.#line}`;
  }

  /**
   * Reads the next token.
   *
   * @param what How errors name it, such as "the seed".
   * @throws {SyntaxError} At the end of the file.
   */
  word(what: string): string {
    if (!this.#next) throw new SyntaxError(`${this.failure}: the file ends before ${what}`);
    const { text, line } = this.#next;
    this.#line = line;
    this.#next = this.#tokens.next().value;
    return text;
  }

  /**
   * Reads the next token as a number.
   *
   * @throws {SyntaxError | RangeError} If it is missing, not a number or outside the range.
   */
  number(what: string, { type, min, max }: NumberRange): number {
    const text = this.word(what);
    const value = DECIMAL.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max && (type === "real" || Number.isInteger(value))) return value;
    const expected = `${type === "real" ? "a number" : "an integer"} from ${min} to ${max}`;
    const found = JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
    const advice = text.includes(",") ? "; use a decimal point, no thousands marks, and spaces between numbers" : "";
    const message = `${this.failure}: ${what} must be ${expected}, found ${found}${advice}`;
    throw Number.isNaN(value) ? new SyntaxError(message) : new RangeError(message);
  }
}

function* tokenize(source: string): Generator<Token, undefined> {
  let line = 1;
  for (const [field] of source.matchAll(/\n|#[^\n]*|[^\s;#]+/g)) {
    if (field === "\n") line++;
    else if (field[0] !== "#") {
      const texts = AMBIGUOUS_COMMA.test(field.replace(/,$/, "")) ? [field] : field.split(",");
      for (const text of texts) if (text !== "") yield { text, line };
    }
  }
}
