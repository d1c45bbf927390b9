import type { Place } from '../../core/profile/model'
import type { NodeInfo } from '../../core/reports/describe'
import { copy } from '../actions/clipboard'
import { isComparing } from '../analysis/analysis'
import { filterEntries } from './filters'
import { adjust, change, currentQuery } from '../state/query'
import type { MenuEntry } from '../shared/Menu'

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
    query.tab !== 'callers' &&
      !isComparing(query) && {
        label: 'Show callers and callees',
        run: () => change({ tab: 'callers', selection: { name: info.name } }),
      },
    'separator',
    ...filterEntries(info),
    'separator',
    ...functionEntries({ ...info, function: info.name }),
  ]
}
