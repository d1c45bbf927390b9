export const BASES = ['value', 'rate', 'share', 'operation'] as const
/** What is compared: the values, or those per second, per total or per operation. */
export type Basis = (typeof BASES)[number]

export const CHANGE_FILTERS = ['worse', 'better', 'new', 'gone'] as const
export type ChangeFilter = (typeof CHANGE_FILTERS)[number]
