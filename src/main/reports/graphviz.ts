// Graphviz as WebAssembly. It is loaded only when a graph is drawn.
import { instance } from '@viz-js/viz'

let viz: ReturnType<typeof instance> | undefined

export async function runGraphviz(dot: string, format: 'svg' | 'json0'): Promise<string> {
  return (await (viz ??= instance())).renderString(dot, { format })
}
