import type { Shape } from '../../shape.js'
import type { Node, Warn } from '../node.js'
import { numberKeyPattern } from '../print-key-rules.js'

const anyText = String.raw`[\s\S]*`

/** Returns a pattern that is valid with the `u` flag, or warns at `node` and returns nothing. */
export function readPattern(source: string, node: Node, warn: Warn): string | undefined {
  const pattern = respellForUnicode(source)
  try {
    new RegExp(pattern, 'u')
    return pattern
  } catch {
    const cause = 'it is not a JavaScript regular expression with the u flag'
    warn(node, `This pattern is not kept: ${cause}.`)
    return undefined
  }
}

/** Respells what other engines allow and the `u` flag does not: `\_`, `\@`, or the dash in `[\w-.]`. */
function respellForUnicode(source: string): string {
  const classOrEscape = /\[(\^?)((?:\\.|[^\]\\])*)\]|\\./gs
  return source.replace(classOrEscape, (whole, negation: string, members?: string) =>
    members === undefined ? dropNeedlessEscape(whole) : `[${negation}${respellClass(members)}]`,
  )
}

function dropNeedlessEscape(token: string): string {
  return /^\\[ !"#%&',:;<=>@_`~-]$/.test(token) ? token[1]! : token
}

function respellClass(members: string): string {
  const tokens = members.match(/\\.|./gs) ?? []
  const isShorthand = (index: number) => /^\\[dsw]$/i.test(tokens[index] ?? '')
  const respelled = tokens.map((token, index) => {
    if (token === '\\-') return token
    if (token !== '-') return dropNeedlessEscape(token)
    const isRange = index > 0 && index < tokens.length - 1
    return isRange && (isShorthand(index - 1) || isShorthand(index + 1)) ? '\\-' : token
  })
  return respelled.join('')
}

export function matchesEveryKey(pattern: string): boolean {
  return /^(\^?\.\*\$?|\^?)$/.test(pattern)
}

/** Returns the key type for a pattern that TypeScript can express: a number, a prefix or a suffix. */
export function toKeyType(pattern: string): Shape | undefined {
  if (pattern === numberKeyPattern) return { kind: 'number' }
  const wildcard = String.raw`(?:\.\*|\[\\s\\S\]\*|\[\^\]\*)`
  const text = String.raw`((?:[\w:/@ -]|\\[./-])*)`
  const anchored = pattern.replace(/^(?!\^)(\.\*)?/, '^.*').replace(/(\.\*)?(?<!\$)$/, '.*$')
  const [, prefix, suffix] = new RegExp(`^\\^${text}${wildcard}+${text}\\$$`).exec(anchored) ?? []
  if (!prefix && !suffix) return undefined
  return { kind: 'string', template: `^${prefix}${anyText}${suffix}$` }
}

/** Whether some key could have both of these types, each of which `toKeyType` returned. */
export function mayShareKeys(first: Shape, second: Shape): boolean {
  if (first.kind !== 'string' || second.kind !== 'string') {
    const [prefix] = affixesOf(first.kind === 'string' ? first : second)
    return /^(-|\d|$)/.test(prefix)
  }
  const [firstPrefix, firstSuffix] = affixesOf(first)
  const [secondPrefix, secondSuffix] = affixesOf(second)
  return (
    (firstPrefix.startsWith(secondPrefix) || secondPrefix.startsWith(firstPrefix)) &&
    (firstSuffix.endsWith(secondSuffix) || secondSuffix.endsWith(firstSuffix))
  )
}

function affixesOf(key: Shape): [prefix: string, suffix: string] {
  const template = (key.kind === 'string' && key.template) || ''
  const [prefix = '', suffix = ''] = template.slice(1, -1).split(anyText)
  return [prefix.replaceAll('\\', ''), suffix.replaceAll('\\', '')]
}
