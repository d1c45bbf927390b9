import type { Place } from '../profile/model'

/** What the Go helper reads from a program's file. Addresses are hex, since they pass through JSON. */
export interface BinaryInfo {
  goVersion: string
  /** The main module, and its version if it has one. */
  module: string
  version: string
  revision: string
  /** It was built with changes that were not committed. */
  isModified: boolean
  platform: string
  /** GNU's, which a profile records. Empty if there is none. */
  buildId: string
  /** Where the start of the file would lie, with the code at the addresses that it was linked for. */
  base: string
}

/** What the binary says of an address: the function whose code it is, at the line of whatever was inlined there. */
export type Places = Map<bigint, Place>

/** ELF, Mach-O or PE. */
export function isBinaryHead(head: Uint8Array): boolean {
  const start = String.fromCharCode(...head.subarray(0, 4))
  return ['\x7fELF', '\xcf\xfa\xed\xfe', '\xca\xfe\xba\xbe', 'MZ\x90\0', 'MZx\0'].includes(start)
}

export const hex = (address: bigint): string => `0x${address.toString(16)}`
