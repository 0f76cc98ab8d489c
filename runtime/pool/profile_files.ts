/** A profile's folder. The harness makes the page from profile.json. */
import { makeFolder, tryReadText, writeText } from "../base/host.ts";
import { COUNTERS, type Profile } from "../worker/profiling/profile.ts";

export const PROFILE_FORMAT_VERSION = 1;
export const PROFILE_FILE = "profile.json";
const [COUNTERS_FILE, EVENTS_FILE, TRACE_FILE] = ["counters.csv", "events.csv", "trace.json"];

/** A name is the user's text, so it must not read as a spreadsheet's formula. */
const csvText = (text: string): string =>
  text && `"${text.replace(/^[=+\-@']/, "'$&").replace(/\p{Cc}/gu, " ").replaceAll('"', '""')}"`;

function countersCsv({ workers }: Profile): string {
  const rows = workers.flatMap(({ counters }, worker) =>
    COUNTERS.map((name) => `${worker},${name},${counters[name]}\n`)
  );
  return `worker,counter,value\n${rows.join("")}`;
}

function eventsCsv({ workers }: Profile): string {
  const rows = workers.flatMap(({ trace }, worker) =>
    trace!.events.map(({ state, name, startNs, endNs }) => `${worker},${state},${csvText(name)},${startNs},${endNs}\n`)
  );
  return `worker,event,name,start_ns,end_ns\n${rows.join("")}`;
}

/** The Trace Event format, whose times are microseconds. */
function traceJson({ config, workers }: Profile): string {
  const events = workers.flatMap(({ zone, trace }, worker) => {
    const thread = { pid: 1, tid: worker + 1 };
    return [
      { ph: "M", name: "thread_name", ...thread, args: { name: `worker ${worker} (zone ${zone})` } },
      ...trace!.events.map(({ state, name, startNs, endNs }) => (
        { ph: "X", name: name || state, cat: state, ...thread, ts: startNs / 1000, dur: (endNs - startNs) / 1000 }
      )),
    ];
  });
  const lines = [{ ph: "M", name: "process_name", pid: 1, args: { name: `Forklab ${config}` } }, ...events]
    .map((event) => JSON.stringify(event));
  return `{"displayTimeUnit":"ns","traceEvents":[\n${lines.join(",\n")}\n]}\n`;
}

/** @param subject What was profiled, for the page. */
export function writeProfile(profile: Profile, dir: string, subject: string): void {
  const write = (name: string, text: string) => writeText(`${dir}/${name}`, text);
  write(COUNTERS_FILE, countersCsv(profile));
  if (profile.trace) {
    write(EVENTS_FILE, eventsCsv(profile));
    write(TRACE_FILE, traceJson(profile));
  }
  const stored = { formatVersion: PROFILE_FORMAT_VERSION, subject, ...profile };
  write(PROFILE_FILE, JSON.stringify(stored, (key, value) => key === "events" ? value.length : value));
}

/**
 * Claims `dir` for a profile or, if it has one or any file of such a name, the first free folder in it of 2, 3 and so on.
 *
 * @throws {Error} If it cannot be written.
 */
export function claimProfileFolder(dir: string): string {
  for (let attempt = 1;; attempt++) {
    const folder = attempt === 1 ? dir : `${dir}/${attempt}`;
    if ([COUNTERS_FILE, EVENTS_FILE, TRACE_FILE].some((name) => tryReadText(`${folder}/${name}`) !== undefined)) {
      continue;
    }
    let made = false;
    try {
      makeFolder(folder);
      made = true;
      writeText(`${folder}/${PROFILE_FILE}`, "", true);
      return folder;
    } catch (cause) {
      if (made && (cause as { code?: string }).code === "EEXIST") continue;
      throw new Error(`Cannot write a profile to "${dir}": ${(cause as Error).message}`, { cause });
    }
  }
}
