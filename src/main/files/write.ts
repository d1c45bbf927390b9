import { gzipSync } from 'node:zlib'
import { encodeProfile } from '../../core/profile/encode'
import type { Profile } from '../../core/profile/model'

/** Encodes and gzips a profile, as pprof does when it saves one. */
export const packedProfile = (profile: Profile): Uint8Array => gzipSync(encodeProfile(profile))
