import { Search } from 'lucide-react'
import { type ReactNode, useRef } from 'react'
import { useCommand } from '../actions/commands'
import { SearchField } from '../shared/Controls'
import { adjust, useViewQuery } from '../state/query'

/** The search field in a page's header. Its text is part of the query. */
export function ViewSearch(): ReactNode {
  const value = useViewQuery((query) => query.search) ?? ''
  const field = useRef<HTMLInputElement>(null)
  useCommand('search', () => field.current?.select())
  const onChange = (search: string): void => adjust({ row: undefined, search })
  return <SearchField ref={field} icon={Search} label="Search" shortcut="/" value={value} onChange={onChange} />
}
