// Declares the modules that the build generates from `src/kernels`.

export type KernelName = 'decode' | 'merge' | 'walk'

/** The kernels as WebAssembly, exported by `#kernels/wasm`. */
export const WASM: Record<KernelName, Uint8Array<ArrayBuffer>>
/** The same kernels translated to JavaScript, exported by `#kernels/translated`. */
export const TRANSLATED: Record<KernelName, (imports: WebAssembly.Imports) => WebAssembly.Exports>
/** Tree-sitter and its Go grammar as WebAssembly in base64, exported by `#kernels/go-parser`. */
export const GO_PARSER: Record<'runtime' | 'grammar', string>
