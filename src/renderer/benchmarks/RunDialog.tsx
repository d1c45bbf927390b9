import { type ReactNode, useState } from 'react'
import type { BenchmarkOrder } from '../../main/incidents/format'

import { Button, Field, submitting } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { useWorkspace } from '../state/workspace'
import { runBenchmark } from './run'
import '../compiler/compiler.css'

export function RunDialog({ order }: { order?: BenchmarkOrder }): ReactNode {
  const { captures, launchFolders, sourceFolders, hasGo, compiling } = useWorkspace()
  const [fields, setFields] = useState(() => {
    const last = order ?? captures.findLast(({ benchmarked }) => benchmarked?.order)?.benchmarked?.order
    const usual = {
      folder: sourceFolders.at(0) ?? launchFolders.at(0) ?? '',
      package: '',
      pattern: '',
      cpus: '',
      time: '',
      tags: '',
    }
    return { ...usual, ...last, count: String(last?.count ?? '') }
  })

  const field = (name: keyof typeof fields, label: string, placeholder: string): ReactNode => (
    <Field
      label={label}
      value={fields[name]}
      placeholder={placeholder}
      onChange={(text) => setFields({ ...fields, [name]: text })}
    />
  )
  const run = (): void =>
    runBenchmark({
      ...fields,
      folder: fields.folder.trim(),
      package: fields.package.trim() || '.',
      pattern: fields.pattern.trim() || '.',
      count: Number(fields.count.trim() || 10),
    })
  return (
    <Dialog title="Run benchmark">
      <form className="build-form" onSubmit={submitting(run)}>
        <p className="muted">
          Times a package’s benchmarks, then profiles each. Edit and run again to see what changed, and where.{' '}
          {hasGo ? 'This runs your go command and your code.' : 'This needs Go, which was not found here.'}
        </p>
        {field('folder', 'Checkout', '~/src/service')}
        <div className="build-options">
          {field('package', 'Package', '.')}
          {field('pattern', '-bench', '.')}
          {field('count', '-count', '10')}
          {field('time', '-benchtime', '1s')}
          {field('cpus', '-cpu', 'all')}
          {field('tags', '-tags', 'from GOFLAGS')}
        </div>

        <div className="dialog-actions">
          <Button
            type="submit"
            look="primary"
            className="large"
            disabled={!hasGo || compiling !== null || !fields.folder.trim()}
          >
            Run
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
