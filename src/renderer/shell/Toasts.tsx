import { CircleAlert, CircleCheck, X } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { Button, IconButton } from '../shared/Button'
import { Spinner } from '../shared/States'
import { dismissToast, type Toast, useToasts } from '../state/toasts'

export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useToasts().map((toast) => (
        <ToastCard key={toast.id} {...toast} />
      ))}
    </div>
  )
}

function ToastCard({ id, kind, message, hint, action }: Toast): ReactNode {
  useEffect(() => {
    if (kind !== 'done') return
    const timer = setTimeout(() => dismissToast(id), action ? 10_000 : 2000)
    return () => clearTimeout(timer)
  }, [id, kind, action])

  const act = (): void => {
    dismissToast(id)
    action?.run()
  }
  return (
    <div className={`toast ${kind}`} role={kind === 'problem' ? 'alert' : 'status'}>
      {kind === 'problem' ? <CircleAlert /> : kind === 'work' ? <Spinner /> : <CircleCheck />}
      <div className="grow">
        <strong>{message}</strong>
        {hint && <p>{hint}</p>}
      </div>
      {action && <Button onClick={act}>{action.label}</Button>}
      {kind === 'problem' && <IconButton icon={X} label="Dismiss" onClick={() => dismissToast(id)} />}
    </div>
  )
}
