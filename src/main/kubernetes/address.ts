// `k8s:[CONTEXT/]NAMESPACE/pod/NAME:PORT[/PATH]`, and the same with a workload or a label selector in place of `pod/NAME`.
import { fail } from '../../core/problem'
import { baseName } from '../../core/text/strings'

/** Where `kubectl` is to look. An empty context is the current one. */
export interface Scope {
  context: string
  namespace: string
}

const KINDS = {
  pod: /^(po|pods?)$/,
  deploy: /^(deploy|deployments?)$/,
  sts: /^(sts|statefulsets?)$/,
  ds: /^(ds|daemonsets?)$/,
}
export type Kind = keyof typeof KINDS

export interface KubernetesAddress extends Scope {
  kind: Kind | 'selector'
  /** For `selector`, the selector. */
  name: string
  port: number
}

// A context may have any character, as an ARN has colons and a slash. A label's prefix has a dot, and a namespace has none.
const SCOPE = String.raw`^(?:(?<context>.+?)/)??(?<namespace>[a-z\d][a-z\d-]*)/`
const END = String.raw`:(?<port>\d{1,5})(?<path>[/?].*)?$`
const WORDS = Object.values(KINDS).map(({ source }) => source.slice(1, -1))
const NAMED = new RegExp(String.raw`${SCOPE}(?<word>${WORDS.join('|')})/(?<name>[a-z\d][a-z\d.-]*)${END}`)
const SELECTED = new RegExp(String.raw`${SCOPE}(?<name>(?:[a-z\d-]+(?:\.[a-z\d-]+)+/)?[\w.-]+!?=[\w.,=!/-]*)${END}`)

/** Parses what follows `k8s:`. `path` is what follows the port. */
export function parseKubernetes(text: string): KubernetesAddress & { path: string } {
  const found = (NAMED.exec(text) ?? SELECTED.exec(text))?.groups as Record<string, string | undefined> | undefined
  const { context = '', namespace = '', word = '', name = '', port, path = '' } = found ?? {}
  if (!(Number(port) >= 1 && Number(port) <= 65535))
    fail(
      'This is not a valid Kubernetes address.',
      'Write k8s:[CONTEXT/]NAMESPACE/pod/NAME:PORT. In place of pod/NAME, it may have deploy/NAME, sts/NAME, ds/NAME or a selector such as app=orders.',
    )
  const kind = (Object.keys(KINDS) as Kind[]).find((each) => KINDS[each].test(word)) ?? 'selector'
  return { context, namespace, kind, name, port: Number(port), path }
}

/** The reverse of `parseKubernetes`. */
export const formatKubernetes = ({ context, namespace, kind, name, port }: KubernetesAddress): string =>
  `${context && `${context}/`}${namespace}/${kind === 'selector' ? '' : `${kind}/`}${name}:${port}`

/** What a pod's process is called. Its name comes first, since that is what tells replicas apart. */
export const podLabel = ({ context, namespace, name, port }: KubernetesAddress): string =>
  `${name}.${namespace}${context && `.${baseName(context)}`}:${port}`
