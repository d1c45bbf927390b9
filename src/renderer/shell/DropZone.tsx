import { FileDown } from 'lucide-react'
import type { ReactNode } from 'react'
import { create } from 'zustand'
import { open } from '../actions/open'
import { host } from '../state/host'
import { reportError } from '../state/toasts'

const useIsOver = create<boolean>(() => false)
const setIsOver = (isOver: boolean): void => useIsOver.setState(isOver, true)

/** Takes files and folders dropped anywhere on the window, even before it is drawn. */
export function listenForDrop(): void {
  // Chromium refuses a drop unless the last event was cancelled, and that is `dragenter` if the element has just changed.
  onFiles('dragenter', () => setIsOver(true))
  onFiles('dragover', () => setIsOver(true))
  onFiles('dragleave', ({ relatedTarget }) => setIsOver(relatedTarget !== null))
  onFiles('drop', (_, { items }) => {
    setIsOver(false)
    host.dropped(items).then(open, reportError)
  })
}

function onFiles(
  type: 'dragenter' | 'dragover' | 'dragleave' | 'drop',
  handle: (event: DragEvent, data: DataTransfer) => void,
): void {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return
    event.preventDefault()
    handle(event, event.dataTransfer)
  })
}

/**
 * Covers the views during a drag, because an event for an element that has just been replaced never reaches the window. A
 * drag sends no pointer events, so one of those means that it has ended.
 */
export function DropZone(): ReactNode {
  return (
    useIsOver() && (
      <div className="drop-zone" onPointerMove={() => setIsOver(false)}>
        <FileDown />
        Drop profiles, goroutine dumps or a folder
      </div>
    )
  )
}
