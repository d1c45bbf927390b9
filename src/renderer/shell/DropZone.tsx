import { FileDown } from 'lucide-react'
import { type ReactNode, useEffect, useState } from 'react'
import { open } from '../actions/open'
import { host } from '../state/host'
import { reportError } from '../state/toasts'

/** Takes files and folders dropped anywhere on the window. */
export function DropZone(): ReactNode {
  const [isOver, setIsOver] = useState(false)
  useEffect(() => {
    const listening = new AbortController()
    const onFiles = (
      type: 'dragover' | 'dragleave' | 'drop',
      handle: (event: DragEvent, data: DataTransfer) => void,
    ): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return
        event.preventDefault()
        handle(event, event.dataTransfer)
      }
      addEventListener(type, listener, { signal: listening.signal })
    }
    onFiles('dragover', () => setIsOver(true))
    onFiles('dragleave', ({ relatedTarget }) => setIsOver(relatedTarget !== null))
    onFiles('drop', (_, { items }) => {
      setIsOver(false)
      host.dropped(items).then(open, reportError)
    })
    return () => listening.abort()
  }, [])

  return (
    isOver && (
      <div className="drop-zone">
        <FileDown />
        Drop profiles, goroutine dumps or a folder
      </div>
    )
  )
}
