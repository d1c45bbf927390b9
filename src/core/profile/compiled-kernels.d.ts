// The module `#kernels`, which the build makes of `src/kernels`.

export interface Code {
  wasm: Uint8Array<ArrayBuffer>
  /** The same program, translated. */
  asJavaScript: (imports: WebAssembly.Imports) => WebAssembly.Exports
}

export const decode: Code
export const merge: Code
