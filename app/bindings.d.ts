// What the scripts in public/ use of the modules that wasm-bindgen writes into dist/.
declare module "*/fissura-page.js" {
  export default function init(): Promise<unknown>;
}

declare module "*/fissura-engine.js" {
  export default function init(options: { module_or_path: WebAssembly.Module | Response }): Promise<unknown>;
  export function coordinator(workerCount: number, newTraining: () => Promise<object>): (message: unknown) => void;
  export function taskWorker(): (message: unknown) => void;
}

declare module "*/fissura-trainer.js" {
  export default function init(): Promise<unknown>;
  export class Training {
    start(network: Uint8Array): Promise<Uint8Array>;
    take_loss(): Promise<Uint8Array>;
    layers(): Promise<Uint8Array>;
  }
}
