import type { Place } from '../../core/profile/model'
import { copy } from '../actions/clipboard'
import { adjust } from '../state/query'
import type { MenuEntry } from './Menu'

/** What can be done with a function, wherever it is shown. */
export function functionEntries({ function: name, file, line }: Place): MenuEntry[] {
  return [
    { label: 'Search for this function', run: () => adjust({ search: name }) },
    'separator',
    { label: 'Copy name', run: () => copy(name, 'the name') },
    file !== '' && { label: 'Copy location', run: () => copy(`${file}:${line}`, 'the location') },
  ]
}
