// Moves the focus between panes, past the bars of buttons that lie between them.

/** What scrolls or takes arrow keys. Groups of buttons and the dividers have a `tabindex` too. */
const PANE = 'main [tabindex="0"]:not(button, .segmented, [role=tablist], [role=separator])'
const SIDEBAR = ['nav [aria-current=true]', 'nav button']

const first = (selectors: string[]): HTMLElement[] =>
  selectors.flatMap((selector) => document.querySelector<HTMLElement>(selector) ?? []).slice(0, 1)

function panes(): HTMLElement[] {
  const shown = Array.from(document.querySelectorAll<HTMLElement>(PANE)).filter((pane) => pane.checkVisibility())
  return shown.length > 0 ? shown : first(['main :is(input, button):enabled'])
}

function focusNextPane(isBackwards: boolean): void {
  const from = document.activeElement ?? document.body
  const stops = [...(from === document.body || from.closest('nav') ? [] : first(SIDEBAR)), ...panes()]
  const side = isBackwards ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING
  if (isBackwards) stops.reverse()
  const next = stops.find((stop) => from.compareDocumentPosition(stop) & side) ?? stops.at(0)
  next?.focus()
}

export function listenForPaneKeys(): void {
  addEventListener('keydown', (event) => {
    const { key, shiftKey, altKey, ctrlKey, metaKey, target } = event
    if (altKey || ctrlKey || metaKey || document.querySelector('[role=dialog], [role=menu]')) return
    // The focus is nowhere after a change of view has removed what had it.
    const isLost = target === document.body && !shiftKey && /^(Tab|Arrow)/.test(key)
    if (key !== 'F6' && !isLost) return
    event.preventDefault()
    focusNextPane(shiftKey)
  })
}
