// Finds the comments that belong to a declaration. They are read from the source text, because
// TypeScript attaches no JSDoc that is on the line of an opening brace, or that trails a member.
import ts from 'typescript'
import { parseJsDoc } from '../../parse-jsdoc.js'
import { isConstraint } from './constraint-tags.js'

export interface Tag {
  name: string
  text: string
  /** An offset in the file. */
  position: number
  /** Whether the tag starts a `//` or `/*` comment, where it has no effect. */
  isStray?: boolean
}

export type ReportTag = (tag: Tag, cause: string, remedy: string) => void

export interface Comment {
  description: string
  tags: Tag[]
}

interface CommentText {
  /** With its delimiters. */
  source: string
  offset: number
}

/** Merges the doc comments that stand before a declaration, or after it at the end of its line. */
export function commentOf(node: ts.Node): Comment {
  const comments = ts.isJSDocTypedefTag(node) ? [typedefComment(node)] : attachedComments(node)
  const isPrettierPragma = (tag: Tag) => tag.name === 'format' && !tag.text && node.pos <= 0
  return {
    description: comments.findLast((comment) => comment.description)?.description ?? '',
    tags: comments.flatMap((comment) => comment.tags).filter((tag) => !isPrettierPragma(tag)),
  }
}

function attachedComments(node: ts.Node): Comment[] {
  const file = node.getSourceFile()
  if (!file || node.pos < 0 || node.flags & ts.NodeFlags.JSDoc || node === file) return []
  const texts = leadingComments(node, file)
  if (!ts.isTypeNode(node) || ts.isNamedTupleMember(node)) {
    const trailing =
      commentAt(file, node.end, trailingDocComment) ??
      commentAt(file, node.end, trailingPlainComment)
    if (trailing) texts.push(trailing)
  }
  return texts
    .filter(({ source }) => !/@typedef\b/.test(source))
    .map((text) => (text.source.startsWith('/**') ? readDocComment(text) : readPlainComment(text)))
}

function leadingComments(node: ts.Node, file: ts.SourceFile): CommentText[] {
  const trivia = file.text.slice(node.pos, node.getStart(file))
  const matches = [...trivia.matchAll(/\/\/.*|\/\*[^]*?\*\//g)]
  // A doc comment that ends the previous sibling's line belongs to that sibling.
  const hasPreviousSibling = node.pos > 0 && !'{(['.includes(file.text[node.pos - 1]!)
  const startsWithComment = /^[ \t]*\//.test(trivia)
  if (hasPreviousSibling && startsWithComment && commentAt(file, node.pos, trailingDocComment)) {
    matches.shift()
  }
  return matches.map((match) => ({ source: match[0], offset: node.pos + match.index }))
}

const trailingDocComment = /(,?[ \t]*)(\/\*\*(?:(?!\*\/).)*\*\/)(?=[ \t]*(?:[\r\n,;})\]]|$))/y
const trailingPlainComment = /(,?[ \t]*)(\/\/.*|\/\*(?!\*).*?\*\/)/y

function commentAt(
  file: ts.SourceFile,
  position: number,
  pattern: RegExp,
): CommentText | undefined {
  pattern.lastIndex = position
  const match = pattern.exec(file.text)
  return match ? { source: match[2]!, offset: position + match[1]!.length } : undefined
}

function readDocComment({ source, offset }: CommentText): Comment {
  const { description, tags } = parseJsDoc(source)
  return {
    description,
    tags: tags.map((tag) => ({ name: tag.name, text: tag.text, position: offset + tag.offset })),
  }
}

/** A plain comment matters only if it starts with a constraint or `@secret`, which is then reported. */
function readPlainComment({ source, offset }: CommentText): Comment {
  const { description, tags } = parseJsDoc(source)
  const [first] = tags
  const matters =
    first && first.name !== 'message' && (isConstraint(first.name) || first.name === 'secret')
  if (description || !matters) return { description: '', tags: [] }
  const stray = { name: first.name, text: '', position: offset + first.offset, isStray: true }
  return { description: '', tags: [stray] }
}

/** One comment may hold several typedefs. Each owns the tags up to the next. */
function typedefComment(node: ts.JSDocTypedefTag): Comment {
  const { pos, end } = node.parent
  const source = node.getSourceFile().text.slice(pos, end)
  const { description, tags } = readDocComment({ source, offset: pos })
  const starts = tags.filter((tag) => tag.name === 'typedef').map((tag) => tag.position)
  const from = node.pos > starts[0]! ? node.pos : pos
  const to = starts.find((start) => start > node.pos) ?? end
  return { description, tags: tags.filter((tag) => tag.position >= from && tag.position < to) }
}
