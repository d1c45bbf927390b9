/** Of items in order of time. With no time, the last. */
export function nearest<Item extends { time: number }>(items: Item[], time: number | null): Item | undefined {
  const next = time === null ? -1 : items.findIndex((item) => item.time >= time)
  if (time === null || next < 0) return items.at(-1)
  return next > 0 && time - items[next - 1].time < items[next].time - time ? items[next - 1] : items[next]
}
