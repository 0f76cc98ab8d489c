/** Reading a JSON file of ours that states its format. */
import { constants } from "node:buffer";
import { readTextFile } from "../../suites/input/text_file.ts";

/** By type, the dotted paths that a reader relies on. A `?` marks one that may be absent. */
export type JsonShape = Partial<Record<"string" | "number" | "boolean" | "array" | "object", readonly string[]>>;

const kindOf = (value: unknown) => Array.isArray(value) ? "array" : value === null ? "null" : typeof value;

/** @throws {SyntaxError} If the file is not JSON, has a newer format than `version`, or lacks the shape. */
export function readVersionedJson<Value>(file: string, version: number, shapeOf: (value: Value) => JsonShape): Value {
  const refuse = (cause: string) => new SyntaxError(`Cannot read "${file}": ${cause}`);
  const text = readTextFile(file, constants.MAX_STRING_LENGTH);
  let root;
  try {
    root = JSON.parse(text);
  } catch (error) {
    throw refuse(`it is not JSON (${(error as Error).message})`);
  }
  if (!Number.isInteger(root?.formatVersion) || root.formatVersion < 1) throw refuse("it has no valid formatVersion");
  if (root.formatVersion > version) {
    throw refuse(`its format ${root.formatVersion} is newer than this Forklab's ${version}; upgrade Forklab`);
  }
  for (const [kind, fields] of Object.entries(shapeOf(root))) {
    for (const field of fields) {
      const path = field.replace("?", "");
      const found = kindOf(path.split(".").reduce((value, key) => value?.[key], root));
      if (found === kind || (found === "undefined" && field !== path)) continue;
      throw refuse(
        found === "undefined" ? `"${path}" is missing` : `"${path}" must be of type ${kind}, found ${found}`,
      );
    }
  }
  return root;
}
