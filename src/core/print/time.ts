/** A moment in the machine's zone, in the parts that Go prints. */
export function localTime(nanos: bigint): { clock: string; offset: string; zone: string } {
  const time = new Date(Number(nanos / 1_000_000n))
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000)
  const [, offset, longName] = /GMT(\S+)(?: \((.*)\))?/.exec(time.toString()) ?? []
  const zone = longName === 'Coordinated Universal Time' ? 'UTC' : (abbreviation(time) ?? offset.replace(/00$/, ''))
  return { clock: shifted.toISOString().slice(0, 19).replace('T', ' '), offset, zone }
}

/** Go reads abbreviations from the zone database. ICU knows each only in the locales that use it. */
function abbreviation(time: Date): string | undefined {
  for (const locale of ['en-US', 'en-GB', 'en-IN', 'en-AU', 'ja-JP']) {
    const parts = new Intl.DateTimeFormat(locale, { timeZoneName: 'short' }).formatToParts(time)
    const name = parts.find(({ type }) => type === 'timeZoneName')?.value ?? ''
    if (/^[A-Z]+$/.test(name)) return name
  }
  return undefined
}
