import { Check, ChevronDown } from 'lucide-react'
import { ContextMenu, DropdownMenu } from 'radix-ui'
import type { ReactElement, ReactNode } from 'react'
import { Button } from './Controls'

/** `false` leaves an entry out. */
export type MenuEntry =
  | { label: string; run: () => void; hint?: string; shortcut?: string; checked?: boolean }
  | { heading: string }
  | 'separator'
  | false

interface MenuProps {
  entries: MenuEntry[]
  children: ReactElement
}

function items({ Item, Label, Separator }: typeof ContextMenu | typeof DropdownMenu, entries: MenuEntry[]): ReactNode {
  return entries
    .filter((entry) => entry !== false)
    .map((entry, i) => {
      if (entry === 'separator') return i > 0 && <Separator key={i} className="menu-separator" />
      if ('heading' in entry)
        return (
          <Label key={i} className="heading menu-heading">
            {entry.heading}
          </Label>
        )
      return (
        <Item key={i} className="menu-item" onSelect={entry.run}>
          <span className="grow clip">{entry.label}</span>
          {entry.hint && <span className="menu-hint clip">{entry.hint}</span>}
          {entry.checked && <Check />}
          {entry.shortcut && <kbd>{entry.shortcut}</kbd>}
        </Item>
      )
    })
}

/** Opens on a right click, or the menu key, anywhere in its child. */
export function RightClickMenu({ entries, children }: MenuProps): ReactNode {
  return (
    <ContextMenu.Root modal={false}>
      <ContextMenu.Trigger asChild>{children}</ContextMenu.Trigger>
      <ContextMenu.Portal>
        {entries.length > 0 && (
          <ContextMenu.Content className="menu">{items(ContextMenu, entries)}</ContextMenu.Content>
        )}
      </ContextMenu.Portal>
    </ContextMenu.Root>
  )
}

export function ButtonMenu({ entries, align = 'end', children }: MenuProps & { align?: 'start' | 'end' }): ReactNode {
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{children}</DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content className="menu" align={align} sideOffset={4} collisionPadding={8}>
          {items(DropdownMenu, entries)}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  )
}

interface ChoiceMenuProps {
  label: string
  /** What is chosen now. */
  value: string
  entries: MenuEntry[]
  look?: 'plain' | 'quiet'
  align?: 'start' | 'end'
}

export function ChoiceMenu({ label, value, look, ...menu }: ChoiceMenuProps): ReactNode {
  return (
    <ButtonMenu {...menu}>
      <Button look={look} className="measure-menu" aria-label={`${label}: ${value}`}>
        <span className="clip">{value}</span> <ChevronDown />
      </Button>
    </ButtonMenu>
  )
}
