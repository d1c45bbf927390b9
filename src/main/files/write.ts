import { gzipSync } from 'node:zlib'
import { encodeProfile } from '../../core/profile/encode'
import type { Profile } from '../../core/profile/model'

/** As pprof saves one. */
export const packedProfile = (profile: Profile): Uint8Array => gzipSync(encodeProfile(profile))
