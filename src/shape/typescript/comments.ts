// The checker's own JSDoc parser passes over a comment on the line of an opening brace, and splits a
// pattern at `@`. Either would lose a constraint, so comments are read from the text.
import ts from 'typescript'

export interface Tag {
  name: string
  text: string
  /** An offset in the file. */
  position: number
}

export interface Comment {
  description: string
  tags: Tag[]
}

/** The doc comments that stand before a declaration. */
export function commentOf(node: ts.Node): Comment {
  const comment: Comment = { description: '', tags: [] }
  const file = node.getSourceFile()
  if (!file || node.pos < 0) return comment
  const isTypedef = ts.isJSDocTypedefTag(node)
  if (!isTypedef && node.flags & ts.NodeFlags.JSDoc) return comment
  const start = isTypedef ? node.parent.pos : node.pos
  const trivia = file.text.slice(start, isTypedef ? node.parent.end : node.getStart(file))
  for (const match of trivia.matchAll(/\/\/.*|\/\*[^]*?\*\//g)) {
    if (!match[0].startsWith('/**') || (!isTypedef && /@typedef\b/.test(match[0]))) continue
    const { description, tags } = parseComment(match[0], start + match.index)
    comment.description = description
    comment.tags.push(...tags)
  }
  return comment
}

function parseComment(source: string, offset: number): Comment {
  const margin = /^[ \t]*\*/gm
  // Blanks of the same length keep every offset true.
  const blank = (text: string) => ' '.repeat(text.length)
  const searched = `   ${source.slice(3, -2)}`
    .replace(margin, blank)
    .replace(/```[^]*?```|`[^`\n]*`/g, blank)
  const starts = [...searched.matchAll(/(?<=\s)@([A-Za-z][\w-]*)/g)]
  const textOf = (from: number, to = source.length - 2) =>
    source
      .slice(from, to)
      .replace(/\r?\n[ \t]*\*? ?/g, '\n')
      .trim()
  return {
    description: textOf(3, starts[0]?.index),
    tags: starts.map((match, index) => ({
      name: match[1]!,
      text: textOf(match.index + match[0].length, starts[index + 1]?.index),
      position: offset + match.index,
    })),
  }
}
