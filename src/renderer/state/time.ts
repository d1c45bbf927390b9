// Formats local times without `Intl.DateTimeFormat`, whose first use would delay the first flame graph by 30 ms.

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ')

export function clockTime(time: number): string {
  const date = new Date(time)
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => String(part).padStart(2, '0')).join(':')
}

export function dayOf(time: number): string {
  const date = new Date(time)
  return `${date.getDate()} ${MONTHS[date.getMonth()]}`
}

export const fullTime = (time: number): string => `${dayOf(time)} ${new Date(time).getFullYear()}, ${clockTime(time)}`
