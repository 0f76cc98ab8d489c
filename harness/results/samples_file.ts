/** samples.csv. */
import { COUNTERS } from "../../runtime/worker/profiling/profile.ts";
import { type CsvRow, formatRows, readTable } from "./csv.ts";
import { MAIN_METRICS, type Sample, type Status } from "./records.ts";
import { isPlainNumber, numberReader } from "./spreadsheet_number.ts";

const REQUIRED = [
  ...["benchmark", "params", "config", "options", "threads"] as const,
  ...["round", "sample", "metric", "value", "unit", "status", "answer"] as const,
];
const COLUMNS = [...REQUIRED, "reason", "turn", "processor"] as const;
const STATUSES: readonly Status[] = ["ok", "wrong", "crashed", "timeout", "skipped"];

const COUNTER_NAMES: ReadonlySet<string> = new Set(COUNTERS);

/** A metric is read in any case, and named in lower case, except that the XGOMP paper's counters keep its capitals. */
const metricName = (text: string) => COUNTER_NAMES.has(text.toUpperCase()) ? text.toUpperCase() : text.toLowerCase();

export const SAMPLES_HEADER: string = formatRows([COLUMNS]);

export function formatSamples(samples: readonly Sample[]): string {
  return formatRows(samples.map((sample) => COLUMNS.map((column) => sample[column])));
}

type Unfinished = { -readonly [Name in keyof Sample]: Sample[Name] };

/** All but the value. `shared` gives the one copy that is kept of each text. */
function toSample({ field }: CsvRow, shared: (text: string) => string): Unfinished {
  const named = (column: string) => {
    if (field(column) === "") throw new SyntaxError(`${column} is empty`);
    return field(column);
  };
  const whole = (column: string) => {
    const text = field(column);
    const value = Number(text.includes(",") ? text.replace(",", ".") : text);
    if (/^\d+([.,]\d{1,2})?(e\+?\d+)?$/i.test(text) && Number.isInteger(value)) return value;
    throw new SyntaxError(`${column} must be a whole number, found "${field(column)}"`);
  };
  const status = field("status").toLowerCase() as Status;
  if (!STATUSES.includes(status)) {
    throw new SyntaxError(`status must be one of ${STATUSES.join(", ")}, found "${field("status")}"`);
  }
  const [metric, unit] = [metricName(named("metric")), field("unit")];
  if (status === "ok") named("value");
  if (status === "ok" && MAIN_METRICS.includes(metric) && unit.toLowerCase() !== "ns") {
    throw new SyntaxError(`the unit of ${metric} must be ns, found "${unit}"`);
  }
  const sample: Unfinished = {
    benchmark: shared(named("benchmark")),
    params: shared(field("params")),
    config: shared(named("config")),
    options: shared(field("options")),
    threads: whole("threads"),
    round: whole("round"),
    sample: whole("sample"),
    metric: shared(metric),
    value: undefined,
    unit: shared(unit),
    status: shared(status) as Status,
    answer: shared(field("answer")),
    reason: shared(field("reason")),
  };
  if (field("turn") !== "") sample.turn = whole("turn");
  if (field("processor") !== "") sample.processor = whole("processor");
  return sample;
}

function setValue(sample: Unfinished, value: number): void {
  if (sample.metric === "time" && value < 0) throw new SyntaxError(`the time ${value} is negative`);
  sample.value = value;
}

/**
 * @returns The samples, and whether a last line that was cut short was left out.
 * @throws {SyntaxError} With the file, line and cause.
 */
export function parseSamples(lines: Iterable<string>, file: string): { samples: Sample[]; torn: boolean } {
  const at = (line: number, step: () => void) => {
    try {
      step();
    } catch (cause) {
      throw new SyntaxError(`Cannot read "${file}", line ${line}: ${(cause as Error).message}`, { cause });
    }
  };
  const texts = new Map<string, string>();
  const shared = (text: string) => {
    const known = texts.get(text);
    if (known !== undefined) return known;
    // A part of a string would keep the whole in memory.
    const copy = structuredClone(text);
    texts.set(copy, copy);
    return copy;
  };
  const samples: Sample[] = [];
  // The values that the rest of the column must decide, and one that shows the decimal mark to be a point.
  const doubtful: { sample: Unfinished; text: string; line: number }[] = [];
  let withPoint = "";
  const { separator, torn } = readTable(lines, REQUIRED, file, (row) =>
    at(row.line, () => {
      const [sample, text] = [toSample(row, shared), row.field("value")];
      samples.push(sample);
      if (sample.status !== "ok") return;
      if (!isPlainNumber(text)) return void doubtful.push({ sample, text: shared(text), line: row.line });
      setValue(sample, Number(text));
      if (text.includes(".")) withPoint = text;
    }));
  const readValue = numberReader([withPoint, ...doubtful.map(({ text }) => text)], separator);
  for (const { sample, text, line } of doubtful) at(line, () => setValue(sample, readValue(text)));
  return { samples, torn };
}
