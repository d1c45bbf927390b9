// What the engine is asked in order to join a profile with its binary.
import { type Addresses, addressesOf } from '../../core/binary/addresses'
import { type AddressCost, addressCosts } from '../../core/binary/costs'
import type { Places } from '../../core/binary/model'
import { withNames } from '../../core/binary/names'
import type { Content } from '../../core/captures/content'
import type { Place } from '../../core/profile/model'
import { packedProfile } from '../files/write'
import { type Question, resolve } from './question'

export const binaryMethods = {
  addresses: ([{ profile }]: Content[]): Addresses => addressesOf(profile),

  named: ([{ profile }]: Content[], places: Places, isUnproven: boolean): Uint8Array =>
    packedProfile(withNames(profile, places, { isUnproven })),

  addressCosts: (
    contents: Content[],
    question: Question,
    { file, line }: Place,
  ): Pick<Addresses, 'mapping'> & { costs: AddressCost[] } => {
    // These would take frames out of locations, and with them the function that an address lies in.
    const options = {
      ...question.options,
      hide: undefined,
      show: undefined,
      myCode: false,
      noInlines: false,
      collapseRecursion: false,
    }
    const { view, sampleType } = resolve(contents, { ...question, options })
    const costs = addressCosts(view, sampleType, (places) =>
      places.some((place) => place.line === line && place.file === file),
    )
    return { mapping: view.profile.mappings.at(0) ?? null, costs }
  },
}
