const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' })
const DAY = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' })

export const clockTime = (time: number): string => CLOCK.format(time)

export const fullTime = (time: number): string => `${DAY.format(time)}, ${CLOCK.format(time)}`

export const dayOf = (time: number): string => DAY.format(time).replace(/ \d+$/, '')
