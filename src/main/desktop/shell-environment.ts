import { spawnSync } from 'node:child_process'

const MARKER = '-- profdesk --'
/** A shell's start-up files may wait for something, and the window must open all the same. */
const SHELL_MS = 3000
/** What finds go, grf and kubectl, what configures them and their credential plugins, and how services are reached. */
const WANTED =
  /^(PATH|GO[A-Z0-9]+|KUBE\w+|AWS_\w+|CLOUDSDK_\w+|AZURE_\w+|SSL_CERT_\w+|(HTTPS?|NO)_PROXY|(https?|no)_proxy)=/

/**
 * An app that is started from the Dock or a menu lacks what the user's shell sets. This asks that shell, as an
 * interactive one, since many people set PATH in .zshrc or .bashrc.
 */
export function adoptShellEnvironment({ env, platform } = process): void {
  if (platform === 'win32' || env.TERM || !env.SHELL) return
  const { stdout } = spawnSync(env.SHELL, ['-i', '-l', '-c', `echo; echo '${MARKER}'; /usr/bin/env`], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: SHELL_MS,
    // An interactive shell ignores SIGTERM.
    killSignal: 'SIGKILL',
  })
  for (const line of String(stdout).split(MARKER).at(1)?.split('\n') ?? []) {
    const name = WANTED.exec(line)?.[1]
    if (name) env[name] = line.slice(name.length + 1)
  }
}
