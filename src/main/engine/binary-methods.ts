// These engine methods join a profile with its binary.
import { type AddressCost, addressCosts } from '../../core/binary/costs'
import { type Addresses, addressesOf, type Places } from '../../core/binary/model'
import { withNames } from '../../core/binary/names'
import type { Content } from '../../core/captures/content'
import { resolve } from '../../core/compare/resolve'
import type { Place } from '../../core/profile/model'
import { profilesOf, type Question } from '../../core/query/resolve'
import { packedProfile } from '../files/write'

export const binaryMethods = {
  addresses: (contents: Content[]): Addresses => addressesOf(profilesOf(contents)[0]),

  named: (contents: Content[], places: Places, isUnproven: boolean): Uint8Array =>
    packedProfile(withNames(profilesOf(contents)[0], places, { isUnproven })),

  addressCosts: (
    contents: Content[],
    question: Question,
    { file, line }: Place,
  ): Pick<Addresses, 'mapping'> & { costs: AddressCost[] } => {
    // These options would remove frames from locations, and so lose the function that an address lies in.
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
