import type { Method } from '../../protocol/values/wire-format.js'
import type { Route, Tags } from '../../shape/contract.js'
import { parseJsDoc } from '../../shape/parse-jsdoc.js'
import { suggestName } from '../../shape/suggest-name.js'
import { fail, type Place } from '../diagnostics/build-error.js'
import { positionAt } from '../fs/text-files.js'
import { isToolName } from '../tools/names.js'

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
  route: (value, place) => ({ route: readRoute('route', value, place) }),
  rest: (value, place) => ({ rest: readRoute('rest', value, place) }),
  status(value, place) {
    // A reason phrase may follow, as in `@status 201 Created`.
    if (!/^2\d\d(\s+\p{L}\D*)?$/u.test(value)) {
      fail(
        place,
        `"${value}" is not the status of a success.`,
        'Write one from 200 to 299, as in `@status 201`. For a failure, return a ShrError.',
      )
    }
    return { status: parseInt(value) }
  },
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
  tool(value, place) {
    flag('tool')(value, place, {})
    if (value && !isToolName(value)) {
      const remedy = 'Write `@tool` alone, or with a name, as in `@tool reserve_book`.'
      fail(place, `"${value}" cannot be a tool's name.`, remedy)
    }
    return { tool: value || true }
  },
  live: (value, _, { live }) => ({ live: addKeys(live, value) }),
  invalidates(value, place, { invalidates }) {
    if (addKeys([], value).length === 0) {
      const remedy = 'Write the keys on the same line, as in `@invalidates tasks`.'
      fail(place, '@invalidates names no key.', remedy)
    }
    return { invalidates: addKeys(invalidates, value) }
  },
  memoize(value, place) {
    // `@memoize 60` must not pass for a lifetime.
    if (/^[:=]?\s*\d/.test(value)) {
      fail(
        place,
        '@memoize takes no value.',
        'A result is kept until one of its keys is invalidated.',
      )
    }
    return flag('memoize')(value, place, {})
  },
  public: flag('public'),
  idempotent: flag('idempotent'),
  channel: flag('channel'),
  deprecated: () => ({}),
}

function addKeys(keys: string[] | undefined, value: string): string[] {
  return [...new Set([...(keys ?? []), ...value.split(/[\s,]+/).filter(Boolean)])]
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

function readRoute(tag: string, value: string, place: Place): Route {
  const refuse = (cause: string) =>
    fail(place, cause, `Write a method and a path, as in \`@${tag} GET /users/{id}\`.`)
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

/** Whether the `@rest` route is `POST /<name>`, where `$` calls the function too. */
export function restIsAtName(name: string, { rest }: Tags): boolean {
  return rest?.method === 'POST' && rest.path === `/${name}`
}

export interface Tag {
  word: string
  /** The rest of its line, up to the next tag or a dash that starts a remark. */
  value: string
  opensLine: boolean
  place: Place
}

/** Returns a comment's tags, each with its position in the file. */
export function findTags(comment: Comment): Tag[] {
  return parseJsDoc(comment.text).tags.map(({ name, lineText, offset, opensLine }) => {
    const { line, column } = positionAt(comment.text, offset)
    const place = {
      file: comment.file,
      line: (comment.line ?? 1) + line - 1,
      column: line === 1 ? (comment.column ?? 1) + column - 1 : column,
    }
    const value = lineText.replace(/(^|\s)[-–—]\s.*/, '').trim()
    return { word: name, value, opensLine, place }
  })
}

/**
 * Returns the tag of ours that a word is, or misspells. Other tools have `@test`, `@reset` and
 * `@status beta`, so those count only if their value is a route or a number. `@tools` never counts.
 */
function tagMeantBy({ word, value }: Tag, hasRest: boolean): string | undefined {
  if (/^guard/i.test(word)) return 'guard'
  const meant = suggestName(word, Object.keys(readers))
  if (meant === 'rest' && word !== meant) {
    return /^(get|post|put|patch|delete)\s+\//i.test(value) ? meant : undefined
  }
  if (meant === 'tool' && word.toLowerCase() !== meant) return undefined
  if (meant === 'status' && !(hasRest && word === meant)) {
    return /^\d{3}\b/.test(value) ? meant : undefined
  }
  return meant
}

/** Reads the tags of a function's comments. A tag that would be silently ignored is an error. */
export function readTags(comments: readonly Comment[]): FunctionTags {
  const tags: FunctionTags = {}
  for (const comment of comments) {
    const found = findTags(comment)
    const hasRest = found.some(({ word }) => word === 'rest')
    for (const tag of found) {
      const { word, value, opensLine, place } = tag
      const meant = tagMeantBy(tag, hasRest)
      if (!meant) continue
      if (!comment.text.startsWith('/**')) {
        if (!opensLine || meant === 'deprecated') continue
        fail(
          place,
          `@${word} has no effect in this kind of comment.`,
          'Put it in a /** … */ comment.',
        )
      }
      if (meant !== word) fail(place, `There is no tag @${word}.`, `Did you mean @${meant}?`)
      if (['name', 'route', 'rest', 'status', 'cache'].includes(word) && word in tags) {
        fail(place, `This function has @${word} twice.`, 'Keep one.')
      }
      Object.assign(tags, readers[word]!(value, place, tags))
    }
  }
  return tags
}
