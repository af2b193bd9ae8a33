import type {
  CamelCasedProperties,
  EmptyObject,
  FixedLengthArray,
  PickDeep,
  SetOptional,
  Simplify,
} from 'type-fest'

/** @strict */
interface Member {
  /** @minLength 2 */
  first_name: string
  home: {
    /** @maxLength 5 */
    zip: string
    city: string
  }
}

export const camelCased = async (member: CamelCasedProperties<Member>) => member
export const picked = async (member: PickDeep<Member, 'first_name' | 'home.zip'>) => member
export const simplified = async (member: Simplify<SetOptional<Member, 'home'>>) => member
export const empty = async (nothing: EmptyObject) => nothing
export const fixed = async (point: FixedLengthArray<number, 2>) => point
