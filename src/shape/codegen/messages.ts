// Finds the `@message` that replaces a default message.
import type { Member } from '../members.js'
import type { Messages } from '../shape.js'

/** A member's constraints are listed from its own outwards, and the outermost message wins. */
function outermost(
  { constraints }: Member,
  from: number,
  pick: (all: Messages) => string | undefined,
) {
  return constraints
    .slice(from)
    .map(({ message }) => message && pick(message))
    .findLast((text) => text !== undefined)
}

/** Returns the message for a constraint of the member's group number `group`. */
export function constraintMessage(member: Member, group: number, keyword: keyof Messages) {
  const own = member.constraints[group]!.message?.[keyword]
  const forValue = (from: number) => outermost(member, from, (messages) => messages.default)
  return forValue(group + 1) ?? own ?? forValue(group)
}

export function templateMessage(member: Member): string | undefined {
  return outermost(member, 0, (messages) => messages.template ?? messages.default)
}

/** Returns the message for a value that is missing or of the wrong type, if all members share one. */
export function mismatchMessage(members: Member[]): string | undefined {
  const texts = members
    .filter(({ shape }) => shape.kind !== 'undefined' && shape.kind !== 'null')
    .map((member) => outermost(member, 0, (messages) => messages.default))
  return new Set(texts).size === 1 ? texts[0] : undefined
}
