import { constraintKinds } from '../../members.js'
import type { Constraints } from '../../shape.js'
import { editDistance } from '../../suggest-name.js'

const keywords = Object.keys(constraintKinds)

export const isConstraint = (name: string): name is keyof Constraints => keywords.includes(name)

/** What other libraries call these constraints. */
const synonyms = new Map(
  Object.entries({
    min: 'minimum',
    max: 'maximum',
    int: 'integer',
    minlen: 'minLength',
    maxlen: 'maxLength',
    regex: 'pattern',
    regexp: 'pattern',
    unique: 'uniqueItems',
    exclusivemin: 'exclusiveMinimum',
    exclusivemax: 'exclusiveMaximum',
    maxfilesize: 'maxSize',
    maxbytes: 'maxSize',
    email: 'format email',
    uuid: 'format uuid',
  }),
)

/** Returns the constraint that a tag is, or was probably meant to be. */
export function suggestConstraint(name: string): string | undefined {
  const word = name.toLowerCase().replace(/[_-]/g, '')
  const isSame = (keyword: string) => keyword.toLowerCase() === word
  // Stricter than `suggestName`, because a match fails the build: `@maxTerms` is somebody's own tag.
  const isClose = (keyword: string) =>
    keyword !== 'message' &&
    editDistance(word, keyword.toLowerCase()) <= (keyword.length > 8 ? 2 : 1)
  return synonyms.get(word) ?? keywords.find(isSame) ?? keywords.find(isClose)
}
