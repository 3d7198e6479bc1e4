// What the scripts in public/ use of the modules that wasm-bindgen writes into dist/.
declare module "*/fissura-page.js" {
  export default function init(): Promise<unknown>;
}

declare module "*/fissura-engine.js" {
  export default function init(options?: { module_or_path: WebAssembly.Module }): Promise<unknown>;
}
