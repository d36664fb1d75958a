// Runs the WebAssembly module that the first argument names, with the other arguments.
// Needs `node --allow-natives-syntax`.

import { once } from "node:events";
import { readFileSync, writeSync } from "node:fs";
import { WASI } from "node:wasi";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";

const [file, ...words] = process.argv.slice(2);
const idle = [];

// The imports of `src/web.rs` and `src/workers.rs`. Without a `shared` memory, the module has its own.
function instantiate(module, shared) {
  const bytes = (start, length) => new Uint8Array((shared ?? exports.memory).buffer, start, length);
  const host = {
    read_arguments(start, room) {
      const text = Buffer.from(words.join(" "));
      bytes(start, room).set(text);
      return text.length;
    },
    print: (start, length) => writeSync(2, Buffer.from(bytes(start, length))),
    start_worker: (thread, middle) => idle.pop().postMessage({ thread, middle }),
    forbid_waiting: new Function("%SetAllowAtomicsWait(false)"),
    pause: (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds),
  };
  const { exports } = new WebAssembly.Instance(module, { host, env: { memory: shared } });
  return exports;
}

async function main() {
  const module = new WebAssembly.Module(readFileSync(file));
  const imports = WebAssembly.Module.imports(module);
  if (imports.some((item) => item.module === "wasi_snapshot_preview1")) {
    const wasi = new WASI({ version: "preview1", args: [file, ...words], returnOnExit: true });
    return wasi.start(new WebAssembly.Instance(module, { wasi_snapshot_preview1: wasi.wasiImport }));
  }
  let shared;
  if (imports.some((item) => item.kind === "memory")) {
    shared = new WebAssembly.Memory({ initial: 64, maximum: 16384, shared: true });
    // A worker starts only while this thread is in its event loop.
    while (idle.length < 2) {
      idle.push(new Worker(new URL(import.meta.url), { workerData: { module, shared } }));
      await once(idle.at(-1), "online");
    }
  }
  return instantiate(module, shared).main(0, 0);
}

if (isMainThread) {
  process.exit(await main());
} else {
  const [{ thread, middle }] = await once(parentPort, "message");
  const exports = instantiate(workerData.module, workerData.shared);
  exports.__stack_pointer.value = middle;
  exports.__wasm_init_tls(middle);
  exports.run_worker(thread);
}
