// Runs a WASI program under Node, or calls an export of a module and prints the result.
import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

const [file, entry] = process.argv.slice(2);
const wasi = new WASI({ version: "preview1", args: [file] });
const module = new WebAssembly.Module(readFileSync(file));
const instance = new WebAssembly.Instance(module, wasi.getImportObject());
if (entry) {
  console.log(`${instance.exports[entry]()}`);
} else {
  process.exitCode = wasi.start(instance);
}
