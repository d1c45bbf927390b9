import { CircleAlert, CircleCheck, X } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { Button, IconButton } from '../shared/Button'
import { Spinner } from '../shared/States'
import { dismissToast, type Toast, useToasts } from '../state/toasts'
import { cancelCompiler } from '../compiler/run'
import { useWorkspace } from '../state/workspace'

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

  const step = useWorkspace().compiling
  const isGoWorking = kind === 'work' && step !== null && !action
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
        {isGoWorking && <p>{step}…</p>}
      </div>
      {action && <Button onClick={act}>{action.label}</Button>}
      {isGoWorking && <Button onClick={cancelCompiler}>Cancel</Button>}
      {kind === 'problem' && <IconButton icon={X} label="Dismiss" onClick={() => dismissToast(id)} />}
    </div>
  )
}
