import type { Method } from '../../protocol/wire.js'
import type { Route, Tags } from '../../shape/contract.js'
import { fail, type Place } from '../build-error.js'
import { nearMiss } from '../near-miss.js'
import { positionAt } from '../text.js'

/** A comment with its delimiters, and where it starts. */
export interface Comment extends Place {
  text: string
}

export interface FunctionTags extends Tags {
  name?: string
  channel?: boolean
}

type Reader = (value: string, place: Place, tags: FunctionTags) => FunctionTags

const methods: readonly string[] = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] satisfies Method[]
const nameSegment = /^(?!\.+$)[\p{L}\p{N}_$.~:-]+$/u

const readers: Record<string, Reader> = {
  name(value, place) {
    if (!value.split('/').every((segment) => nameSegment.test(segment))) {
      const remedy = 'Use letters, digits and _ $ . ~ : - between slashes, as in `@name todos/add`.'
      fail(place, `"${value}" cannot be a function's name.`, remedy)
    }
    return { name: value.normalize() }
  },
  route: (value, place) => ({ route: readRoute(value, place) }),
  guard(value, place, { guards = [] }) {
    const names = value.split(/[\s,]+/)
    if (!names.every((name) => /^[\p{L}\p{N}_$][\p{L}\p{N}_$.:/-]*$/u.test(name))) {
      const cause = value ? `"${value}" is not a list of guards.` : '@guard names no guard.'
      fail(place, cause, 'Write the names on the same line, as in `@guard admin`.')
    }
    return { guards: [...new Set([...guards, ...names])] }
  },
  cache(value, place) {
    if (!/^\d{1,9}$/.test(value)) {
      fail(
        place,
        `"${value}" is not a number of seconds.`,
        'Write a whole number, as in `@cache 60`.',
      )
    }
    return { cache: Number(value) }
  },
  live: (value, _, { live = [] }) => ({
    live: [...new Set([...live, ...value.split(/[\s,]+/).filter(Boolean)])],
  }),
  public: flag('public'),
  idempotent: flag('idempotent'),
  channel: flag('channel'),
  deprecated: () => ({}),
}

function flag(tag: string): Reader {
  return (value, place) => {
    // `@public false` must not make a function public.
    if (/^[:=]?\s*(false|no|off|0)$/i.test(value)) {
      fail(place, `@${tag} takes no value.`, 'Remove the tag to switch it off.')
    }
    return { [tag]: true }
  }
}

function readRoute(value: string, place: Place): Route {
  const refuse = (cause: string) =>
    fail(place, cause, 'Write a method and a path, as in `@route GET /users/{id}`.')
  const [word = '', path = '', ...rest] = value.split(/\s+/)
  const method = word.toUpperCase()
  if (!methods.includes(method)) refuse(`"${word}" is not one of ${methods.join(', ')}.`)
  if (!path.startsWith('/') || rest.length > 0) refuse(`"${value}" has no path that starts with /.`)
  const segments = path === '/' ? [] : path.slice(1).split('/')
  for (const segment of segments) {
    const isPlaceholder = /^\{[\p{L}\p{N}_$]+\}$/u.test(segment)
    if (isPlaceholder && segments.indexOf(segment) !== segments.lastIndexOf(segment)) {
      refuse(`The path has ${segment} twice.`)
    }
    if (!isPlaceholder && (!nameSegment.test(segment) || segment.startsWith(':'))) {
      refuse(`"${segment}" in ${path} is neither a plain segment nor a whole {placeholder}.`)
    }
  }
  return { method: method as Method, path }
}

/** Blanks code samples and delimiters, keeping every offset. */
function prose(comment: string): string {
  const blank = (text: string) => text.replace(/[^\n]/g, ' ')
  return comment
    .replace(/^\/[/*]+|\*+\/$|^[ \t]*\*+/gm, blank)
    .replace(/```[^]*?```|`[^`\n]*`/g, blank)
}

/** The tags of a function's comments. A tag that would be silently ignored is an error. */
export function readTags(comments: readonly Comment[]): FunctionTags {
  const tags: FunctionTags = {}
  for (const comment of comments) {
    const text = prose(comment.text)
    for (const match of text.matchAll(/(?<=\s)@([a-z]+)(?![\w/-])(.*?)(?=\s@[a-z]|$)/gim)) {
      const [, tag = '', rest = ''] = match
      const { line, column } = positionAt(text, match.index)
      const place = {
        file: comment.file,
        line: (comment.line ?? 1) + line - 1,
        column: line === 1 ? (comment.column ?? 1) + column - 1 : column,
      }
      const meant = nearMiss(tag, Object.keys(readers))
      if (!meant) continue
      if (!comment.text.startsWith('/**')) {
        const opensLine = text.slice(match.index - column + 1, match.index).trim() === ''
        if (!opensLine || meant === 'deprecated') continue
        fail(
          place,
          `@${tag} has no effect in this kind of comment.`,
          'Put it in a /** … */ comment.',
        )
      }
      if (meant !== tag) fail(place, `There is no tag @${tag}.`, `Did you mean @${meant}?`)
      if (['name', 'route', 'cache'].includes(tag) && tag in tags) {
        fail(place, `This function has @${tag} twice.`, 'Keep one.')
      }
      const value = rest.replace(/\s[-–—]\s.*/, '').trim()
      Object.assign(tags, readers[tag]!(value, place, tags))
    }
  }
  return tags
}
