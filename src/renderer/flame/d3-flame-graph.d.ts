// d3-flame-graph 5 ships no types. These cover what we call.
declare module 'd3-flame-graph' {
  import type { Selection } from 'd3-selection'

  interface Chart {
    <Datum>(selection: Selection<HTMLElement, Datum, null, undefined>): void
    width(pixels: number): Chart
    height(pixels: number): Chart
    cellHeight(pixels: number): Chart
    /** True puts the root at the top. */
    inverted(isIcicle: boolean): Chart
    setColorMapper(mapper: () => string): Chart
    tooltip(tooltip: (() => void) & { show(): void; hide(): void }): Chart
  }

  export default function flamegraph(): Chart
}
