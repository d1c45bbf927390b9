import type { Place } from '../../core/profile/model'
import { withoutParameters } from '../../core/profile/prepare'
import type { NodeInfo } from '../../core/reports/describe'
import {
  FILTER_NAMES,
  isNarrowing,
  joinPatterns,
  patternsOf,
  SWITCH_NAMES,
  type FilterName,
  type ViewOptions,
} from '../../core/reports/view'
import { quoteRegexp } from '../../core/text/strings'
import { copy } from '../actions/clipboard'
import type { MenuEntry } from '../shared/Menu'
import { adjust, change, currentQuery } from '../state/query'

export const FILTER_MEANINGS: Record<FilterName, string> = {
  focus: 'Keep only the samples that pass through a match.',
  ignore: 'Drop the samples that pass through a match.',
  hide: 'Remove matching frames; their cost goes to the caller.',
  show: 'Remove all frames that do not match.',
  showFrom: 'Start each stack at its outermost match.',
  pruneFrom: 'End each stack at its innermost match.',
  tagFocus: 'Keep samples by label: route=list, or bytes=4kb:1mb.',
  tagIgnore: 'Drop samples by label: route=list, or bytes=4kb:1mb.',
  tagShow: 'Keep only the labels whose key matches.',
  tagHide: 'Remove the labels whose key matches.',
  tagRoot: 'Make root frames of these label keys, separated by commas.',
  tagLeaf: 'Make leaf frames of these label keys, separated by commas.',
  trimPath: 'Cut this prefix from file names.',
}

/** What joins a further pattern to a filter that takes only one. */
const SEPARATORS: Partial<Record<FilterName, string>> = { tagRoot: ',', tagLeaf: ',', trimPath: ':' }

/** Adds a pattern to what a filter has, so that hides add up and focuses narrow. */
export function withFilter(query: ViewOptions, name: FilterName, pattern: string): ViewOptions {
  const patterns = [...new Set([...patternsOf(query, name), pattern])].filter(Boolean)
  return { [name]: isNarrowing(name) ? joinPatterns(patterns) : patterns.join(SEPARATORS[name] ?? '|') }
}

export const withoutFilter = (query: ViewOptions, name: FilterName, pattern: string): ViewOptions => ({
  [name]: joinPatterns(patternsOf(query, name).filter((each) => each !== pattern)) || undefined,
})

export function addFilter(name: FilterName, pattern: string): void {
  change({ ...withFilter(currentQuery(), name, pattern), zoom: [] })
}

/** Keeps the samples with one value of a label. That takes the place of another value of the same label. */
export function focusOnLabel(key: string, filter: string): void {
  const others = patternsOf(currentQuery(), 'tagFocus').filter((each) => !each.startsWith(`${key}=`))
  change({ tagFocus: joinPatterns([...others, filter]), zoom: [] })
}

export function clearFilters(): void {
  change(Object.fromEntries([...FILTER_NAMES, ...SWITCH_NAMES].map((name) => [name, undefined])))
}

/** pprof's filters see functions and files, so a row of another granularity is matched through those. */
function patternOf({ name, function: functionName, file, line }: NodeInfo, filter: FilterName): string {
  const { granularity } = currentQuery()
  if (!functionName) return `${quoteRegexp(name.replace(/^.*\[|\]$/g, ''))}$`
  if (granularity === 'files') return `^${quoteRegexp(file)}$`
  if (granularity === 'packages')
    return `^${quoteRegexp(functionName.slice(0, functionName.indexOf('.', name.lastIndexOf('/') + 1) + 1) || name)}`
  const isOneLine = (granularity === 'lines' || granularity === 'addresses') && line > 0 && filter !== 'pruneFrom'
  return `^${quoteRegexp(functionName)}$${isOneLine ? `:${line}` : ''}`
}

function filterEntries(info: NodeInfo): MenuEntry[] {
  const entry = (label: string, name: FilterName): MenuEntry => ({
    label,
    hint: name.replace('From', '_from'),
    run: () => addFilter(name, patternOf(info, name)),
  })
  // prune_from sees names only, and only up to a "(".
  const canPrune =
    info.function !== '' && withoutParameters(info.function) === info.function && currentQuery().granularity !== 'files'
  return [
    entry('Only samples through this', 'focus'),
    entry('Drop samples through this', 'ignore'),
    entry('Hide this frame', 'hide'),
    entry('Show only this frame', 'show'),
    entry('Start stacks here', 'showFrom'),
    canPrune && entry('End stacks here', 'pruneFrom'),
  ]
}

/** What can be done with a function, wherever it is shown. */
export function functionEntries({ function: name, file, line }: Place): MenuEntry[] {
  return [
    { label: 'Search for this', run: () => adjust({ search: name }) },
    { label: 'Copy name', run: () => copy(name, 'the name') },
    file !== '' && { label: 'Copy location', run: () => copy(`${file}:${line}`, 'the location') },
  ]
}

/** The same for a row of a profile, which can also be filtered by. */
export function nodeEntries(info: NodeInfo): MenuEntry[] {
  const query = currentQuery()
  return [
    query.tab !== 'callers' && {
      label: 'Show callers and callees',
      run: () => change({ tab: 'callers', selection: { name: info.name } }),
    },
    'separator',
    ...filterEntries(info),
    'separator',
    ...functionEntries({ ...info, function: info.name }),
  ]
}
