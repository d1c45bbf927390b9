// What the build makes of `src/kernels`.

export type KernelName = 'decode' | 'merge' | 'walk'

/** In `#kernels/wasm`. */
export const WASM: Record<KernelName, Uint8Array<ArrayBuffer>>
/** In `#kernels/translated`: the same programs as JavaScript. */
export const TRANSLATED: Record<KernelName, (imports: WebAssembly.Imports) => WebAssembly.Exports>
