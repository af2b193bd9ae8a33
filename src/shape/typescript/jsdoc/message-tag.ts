import type { Messages } from '../../shape.js'
import type { ReportTag, Tag } from './comments.js'
import { isConstraint } from './constraint-tags.js'

/**
 * Decides what each `@message` of a comment is for. A lone one is for all the comment's constraints,
 * or for the whole value if there are none. Each of several is for the constraints just before it.
 */
export function readMessages(tags: Tag[], report: ReportTag): Messages | undefined {
  const relevant = tags.filter((tag) => isConstraint(tag.name) && !tag.isStray)
  const messageTags = relevant.filter((tag) => tag.name === 'message')
  if (messageTags.length === 0) return undefined

  const isLone = messageTags.length === 1
  const ordered = isLone
    ? [...relevant.filter((tag) => tag.name !== 'message'), ...messageTags]
    : relevant
  const messages: Record<string, string> = {}
  let keywords: string[] = []
  for (const tag of ordered) {
    if (tag.name !== 'message') {
      keywords.push(tag.name)
      continue
    }
    const text = textOf(tag)
    if (!text) report(tag, '@message has no text', 'Write @message must be five digits.')
    else if (isLone && keywords.length === 0) messages.default = text
    else if (keywords.length === 0)
      report(tag, '@message follows no constraint', 'Put each @message after its constraint.')
    else
      for (const keyword of [...keywords, ...(isLone ? ['template'] : [])]) messages[keyword] = text
    keywords = []
  }
  return messages
}

/** A message may wrap over several lines, and ends at an empty one. */
function textOf({ text }: Tag): string {
  const [paragraph = ''] = text.split(/\n\s*\n/)
  return paragraph.replace(/\s*\n\s*/g, ' ').replace(/^"([^"]*)"$/, '$1')
}
