// The checker's own JSDoc parser passes over a comment on the line of an opening brace, and splits a
// pattern at `@`. Either would lose a constraint, so comments are read from the text.
import ts from 'typescript'
import { isConstraint } from './annotations.js'

export interface Tag {
  name: string
  text: string
  /** An offset in the file. */
  position: number
  /** It starts a comment that is not a doc comment, where it has no effect. */
  isStray?: boolean
}

export interface Comment {
  description: string
  tags: Tag[]
}

/** The doc comments that stand before a declaration, or after it at the end of its line. */
export function commentOf(node: ts.Node): Comment {
  const comments = ts.isJSDocTypedefTag(node) ? [typedefComment(node)] : ownComments(node)
  return {
    description: comments.findLast((it) => it.description)?.description ?? '',
    // With no value, this is Prettier's mark on a file.
    tags: comments
      .flatMap((it) => it.tags)
      .filter((it) => it.name !== 'format' || it.text || node.pos > 0),
  }
}

function ownComments(node: ts.Node): Comment[] {
  const file = node.getSourceFile()
  if (!file || node.pos < 0 || node.flags & ts.NodeFlags.JSDoc || node === file) return []
  const { text } = file
  const trivia = text.slice(node.pos, node.getStart(file))
  const hasNeighbour = node.pos > 0 && !'{(['.includes(text[node.pos - 1]!)
  const before = [...trivia.matchAll(/\/\/.*|\/\*[^]*?\*\//g)]
    .filter(
      (it) =>
        !(hasNeighbour && /^[ \t]*$/.test(trivia.slice(0, it.index)) && trailingAt(text, node.pos)),
    )
    .map((it) => ({ source: it[0], offset: node.pos + it.index }))
  const isType = ts.isTypeNode(node) && !ts.isNamedTupleMember(node)
  const after = !isType && (trailingAt(text, node.end) ?? trailingAt(text, node.end, trailingPlain))
  return [...before, ...(after ? [after] : [])]
    .filter(({ source }) => !/@typedef\b/.test(source))
    .map(({ source, offset }) =>
      (source.startsWith('/**') ? parseComment : parsePlain)(source, offset),
    )
}

function parsePlain(source: string, offset: number): Comment {
  const [, lead, name] = /^(\/\/+\s*|\/\*[\s*]*)@([A-Za-z]+)/.exec(source) ?? []
  const tags =
    name && isConstraint(name)
      ? [{ name, text: '', position: offset + lead!.length, isStray: true }]
      : []
  return { description: '', tags }
}

const trailing = /(,?[ \t]*)(\/\*\*(?:(?!\*\/).)*\*\/)(?=[ \t]*(?:[\r\n,;})\]]|$))/y
const trailingPlain = /(,?[ \t]*)(\/\/.*|\/\*(?!\*).*?\*\/)/y

function trailingAt(text: string, position: number, pattern = trailing) {
  pattern.lastIndex = position
  const match = pattern.exec(text)
  return match && { source: match[2]!, offset: position + match[1]!.length }
}

/** One comment may hold several typedefs. Each has the tags up to the next. */
function typedefComment(node: ts.JSDocTypedefTag): Comment {
  const { pos, end } = node.parent
  const { description, tags } = parseComment(node.getSourceFile().text.slice(pos, end), pos)
  const starts = tags.filter((it) => it.name === 'typedef').map((it) => it.position)
  const from = node.pos > starts[0]! ? node.pos : pos
  const to = starts.find((it) => it > node.pos) ?? end
  return { description, tags: tags.filter((it) => it.position >= from && it.position < to) }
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
