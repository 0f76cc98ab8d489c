/** JSON with comments and trailing commas, as values that know their line and check their own shape. */
import { type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { readTextFile } from "../../suites/input/text_file.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";

/** Hundreds of times the largest plan that a person would write. */
const MAX_BYTES = 2 ** 20;

const SYNTAX_CAUSES: Readonly<Record<string, string>> = {
  PropertyNameExpected: "expected a name in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: "expected a colon",
  CommaExpected: "expected a comma",
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: "expected the end of the file",
  UnexpectedEndOfComment: "a comment is not closed",
  UnexpectedEndOfString: "a string is not closed",
  InvalidEscapeCharacter: "a backslash in a string must be doubled",
  InvalidSymbol: "names and text need straight double quotes, and a comment starts with //",
};

interface JsonSource {
  readonly text: string;
  /** Names the file and line. */
  locate(offset: number): string;
}

export class JsonValue {
  readonly #node: Node;
  /** Where errors point. For a member, that is at its name. */
  readonly #offset: number;
  readonly #label: string;
  readonly #source: JsonSource;

  private constructor(node: Node, label: string, source: JsonSource, offset: number = node.offset) {
    this.#offset = offset;
    this.#node = node;
    this.#label = label;
    this.#source = source;
  }

  /** @throws {UsageError} If the file cannot be read or parsed. So does every method, for a value of another shape. */
  static read(file: string): JsonValue {
    const text = asUsage(() => readTextFile(file, MAX_BYTES));
    const lineStarts = [0, ...text.matchAll(/\n/g).map(({ index }) => index + 1)];
    const locate = (offset: number) => `"${file}", line ${lineStarts.findLastIndex((start) => start <= offset) + 1}`;
    const errors: ParseError[] = [];
    const root = asUsage(() => parseTree(text, errors, { allowTrailingComma: true }), `Cannot read "${file}"`);
    if (errors.length === 0) return new JsonValue(root!, "the file", { text, locate });
    const [{ error, offset, length }] = errors;
    const cause = SYNTAX_CAUSES[printParseErrorCode(error)] ?? "this is not JSON";
    const found = length > 0 ? JSON.stringify(text.slice(offset, offset + Math.min(length, 40))) : "nothing more";
    throw new UsageError(`${locate(offset)}: Cannot read the file: ${cause}, found ${found}`);
  }

  /** The file and line. */
  get origin(): string {
    return this.#source.locate(this.#offset);
  }

  error(message: string): UsageError {
    return new UsageError(`${this.origin}: ${message}`);
  }

  /** An object's members, in order. */
  members(): Map<string, JsonValue> {
    if (this.#node.type !== "object") throw this.#mismatch("an object");
    const members = new Map<string, JsonValue>();
    for (const { children } of this.#node.children!) {
      const [{ value: name, offset }, node] = children!;
      const member = new JsonValue(node, JSON.stringify(name), this.#source, offset);
      if (members.has(name)) throw member.error(`Cannot read ${member.#label}: it is given twice`);
      members.set(name, member);
    }
    return members;
  }

  /** An object that has no members but the `known` ones. */
  fields<Name extends string>(known: readonly Name[]): Partial<Record<Name, JsonValue>> {
    const members = this.members();
    for (const [name, member] of members) {
      if (!known.includes(name as Name)) throw member.error(`Unknown field ${member.#label}: ${suggest(name, known)}`);
    }
    return Object.fromEntries(members) as Partial<Record<Name, JsonValue>>;
  }

  get isObject(): boolean {
    return this.#node.type === "object";
  }

  get isText(): boolean {
    return this.#node.type === "string";
  }

  get isArray(): boolean {
    return this.#node.type === "array";
  }

  get isEmptyArray(): boolean {
    return this.isArray && this.#node.children!.length === 0;
  }

  /** As `scalar`, but a number is as it was written, so that a long one keeps every digit. */
  literal(): string {
    const { type, offset, length } = this.#node;
    return type === "number" ? this.#source.text.slice(offset, offset + length) : this.scalar();
  }

  /** The entries of an array that is not empty. */
  array(): JsonValue[] {
    if (this.#node.type !== "array" || this.#node.children!.length === 0) throw this.#mismatch("a list with entries");
    return this.#node.children!.map((node) => new JsonValue(node, `an entry of ${this.#label}`, this.#source));
  }

  /** As `array`, but one value may stand for a list of it. */
  list(): JsonValue[] {
    return this.#node.type === "array" ? this.array() : [this];
  }

  /** Text that is only shown, and so may have a stray byte. */
  prose(): string {
    const { type, value } = this.#node;
    if (type !== "string" || !value.trim() || value.includes("\0")) throw this.#mismatch("text");
    return value;
  }

  text(): string {
    if (this.#node.type !== "string" || !this.#node.value.trim()) throw this.#mismatch("text");
    return this.scalar();
  }

  /** A number or any text, as text. */
  scalar(): string {
    const { type, value } = this.#node;
    if (type !== "string" && type !== "number") throw this.#mismatch("text or a number");
    if (String(value).includes("\0")) throw this.#mismatch("text with no zero character");
    // The decoder puts this character in place of a byte that it cannot read.
    if (String(value).includes("\ufffd")) throw this.#mismatch("saved as UTF-8");
    return String(value);
  }

  number(type: "integer" | "real", min: number, max: number): number {
    const { value } = this.#node;
    if (typeof value === "number" && value >= min && value <= max && (type === "real" || Number.isInteger(value))) {
      return value;
    }
    throw this.#mismatch(`${type === "real" ? "a number" : "an integer"} from ${min} to ${max}`);
  }

  #mismatch(expected: string): UsageError {
    const { type, value, children } = this.#node;
    const list = children?.length ? "a list" : "an empty list";
    const found = type === "object" ? "an object" : type === "array" ? list : JSON.stringify(value);
    return this.error(`Cannot read ${this.#label}: it must be ${expected}, found ${found}`);
  }
}
