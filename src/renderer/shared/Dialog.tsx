import { X } from 'lucide-react'
import { Dialog as Radix, Popover as RadixPopover } from 'radix-ui'
import { type ReactElement, type ReactNode, useState } from 'react'
import { closeDialog } from '../state/dialogs'
import { IconButton } from './Controls'

interface DialogProps {
  title: string
  /** `bare` has no heading or padding. */
  look?: 'plain' | 'wide' | 'bare'
  children: ReactNode
}

/** The work that a dialog starts shows its progress in a toast, and cancelling there must not lose what was typed. */
function keepForToasts(event: Event): void {
  if (event.target instanceof Element && event.target.closest('.toast')) event.preventDefault()
}

export function Dialog({ title, look = 'plain', children }: DialogProps): ReactNode {
  // Radix returns focus to a trigger, and these open from anywhere.
  const [opener] = useState(() => document.activeElement as HTMLElement | null)
  const restoreFocus = (event: Event): void => {
    event.preventDefault()
    if (document.activeElement === document.body) opener?.focus()
  }
  return (
    <Radix.Root open onOpenChange={closeDialog}>
      <Radix.Portal>
        <Radix.Overlay className="scrim" />
        <Radix.Content
          className={`dialog ${look}`}
          aria-describedby={undefined}
          onCloseAutoFocus={restoreFocus}
          onInteractOutside={keepForToasts}
        >
          <Radix.Title className={look === 'bare' ? 'screen-reader-only' : 'dialog-title'}>{title}</Radix.Title>
          {children}
          {look !== 'bare' && <IconButton className="dialog-close" icon={X} label="Close" onClick={closeDialog} />}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  )
}

interface PopoverProps {
  trigger: ReactElement
  label: string
  isOpen: boolean
  setIsOpen: (isOpen: boolean) => void
  children: ReactNode
}

export function Popover({ trigger, label, isOpen, setIsOpen, children }: PopoverProps): ReactNode {
  return (
    <RadixPopover.Root open={isOpen} onOpenChange={setIsOpen}>
      <RadixPopover.Trigger asChild>{trigger}</RadixPopover.Trigger>
      <RadixPopover.Portal>
        <RadixPopover.Content
          className="menu popover"
          aria-label={label}
          align="start"
          sideOffset={4}
          collisionPadding={8}
        >
          {children}
        </RadixPopover.Content>
      </RadixPopover.Portal>
    </RadixPopover.Root>
  )
}
