/**
 * Builds dist/, the npm package's content, which mirrors the checkout with JavaScript in place of TypeScript: Deno
 * refuses TypeScript under node_modules. npm runs this before it packs, and when it installs from a git URL.
 */
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import manifest from "../deno.json" with { type: "json" };
import npmManifest from "../package.json" with { type: "json" };

const ROOT = fileURLToPath(new URL("../", import.meta.url));
/** A test names another folder, so as to leave the checkout alone. */
const DIST = Deno.args[0] ?? join(ROOT, "dist");
const FOLDERS = ["bin", "runtime", "suites", "harness"];
const ENTRIES = Object.values(manifest.exports);
const NOT_SHIPPED = /_test\.ts$|(^|[\\/])(_test_|testdata)|\.as\.ts$/;
/** Read as they are. A notebook shows its code with the types. */
const ASSETS = /\.(c|h|rs|wasm|jsonc)$|notebook_code\.ts$/;

const OPTIONS: ts.CompilerOptions = {
  // Node.js 20 cannot parse `using`.
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  allowImportingTsExtensions: true,
  strict: true,
};

const imports: Readonly<Record<string, string>> = manifest.imports;
const dependencies: Readonly<Record<string, string>> = npmManifest.dependencies;
const asJavaScript = (path: string) => path.replace(/\.ts$/, ".js");

/** What a specifier becomes where there is no import map. */
function packaged(specifier: string): string {
  if (specifier.startsWith(".")) return asJavaScript(specifier);
  const [, name, version, path] = /^npm:(.+)@([^/]+)(.*)$/.exec(imports[specifier] ?? "") ?? [];
  if (name === undefined) return specifier;
  if (dependencies[name] !== version) throw new Error(`Cannot build: package.json must depend on ${name} ${version}`);
  return name + path;
}

/** Every way in which the source names a module. */
const SPECIFIER = /(\bfrom |\bimport[ (]|\bimport\.meta\.resolve\()(["`])([^"`\s]+)\2/g;

function write(path: string, code: string): void {
  const target = join(DIST, path);
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, code.replace(SPECIFIER, (_, before, quote, name) => before + quote + packaged(name) + quote));
}

/** Node.js 20 lacks `Map.groupBy`. A module that uses it gets its own, so that no program's globals change. */
function withGroupBy(code: string): string {
  if (!code.includes("Map.groupBy(")) return code;
  return `${code.replaceAll("Map.groupBy(", "mapGroupBy(")}
function mapGroupBy(items, keyOf) {
  const groups = new Map();
  let index = 0;
  for (const item of items) {
    const key = keyOf(item, index++);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
`;
}

function emitCode(): void {
  const inFolders = FOLDERS.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((path) => join(folder, path))
  );
  for (const path of [...ENTRIES, ...inFolders].filter((path) => !NOT_SHIPPED.test(path))) {
    if (path.endsWith(".ts")) {
      const source = readFileSync(join(ROOT, path), "utf8");
      const { outputText } = ts.transpileModule(source, { compilerOptions: OPTIONS, fileName: path });
      write(asJavaScript(path), withGroupBy(outputText));
    }
    if (ASSETS.test(path)) {
      mkdirSync(dirname(join(DIST, path)), { recursive: true });
      copyFileSync(join(ROOT, path), join(DIST, path));
    }
  }
}

/** `deno check` is what checks the source: this compiler knows neither Deno's globals nor the import map. */
function emitTypes(): void {
  const options = { ...OPTIONS, declaration: true, emitDeclarationOnly: true, noCheck: true };
  const { emitSkipped, diagnostics } = ts.createProgram(ENTRIES.map((path) => join(ROOT, path)), options)
    .emit(undefined, (path, text) => write(relative(ROOT, path), text));
  if (!emitSkipped) return;
  const causes = diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " "));
  throw new Error(`Cannot build the types: ${causes.join("; ")}`);
}

/** The installed harness runs under this. It finds packages where npm put them, and writes no lock file. */
function emitManifest(): void {
  const shipped = Object.entries(imports).filter(([, target]) =>
    target.startsWith(".") || Object.keys(dependencies).some((name) => target.startsWith(`npm:${name}@`))
  );
  const content = {
    version: manifest.version,
    imports: Object.fromEntries(shipped.map(([name, target]) => [name, asJavaScript(target)])),
    nodeModulesDir: "manual",
    lock: false,
  };
  writeFileSync(join(DIST, "deno.json"), `${JSON.stringify(content, null, 2)}\n`);
}

if (npmManifest.version !== manifest.version) {
  throw new Error("Cannot build: package.json and deno.json differ in version");
}
if (Deno.args.length === 0) rmSync(DIST, { recursive: true, force: true });
emitCode();
emitTypes();
emitManifest();
