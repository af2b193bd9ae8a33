// Every look that a build takes at the disk goes through here. Asking the same questions again
// tells whether a build is stale, and the questions say what to watch.
import { createHash } from 'node:crypto'
import { readdirSync, statSync, type Stats } from 'node:fs'
import type { Disk, Listing } from '../../shape/typescript/project/file-system.js'
import { sharedFile } from '../fs/module-id.js'
import { realPath } from '../fs/paths.js'
import { isAbsent, readText } from '../fs/text-files.js'

export type Question = 'text' | 'kind' | 'real' | 'list'
export type Answers = Record<Question, [path: string, answer: string][]>

const questions: Question[] = ['text', 'kind', 'real', 'list']

/** A second write within one tick of a coarse clock leaves a file's times as they were. */
const coarsestClock = 2000

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 22)
}

function stat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })
  } catch (error) {
    if (isAbsent(error) || (error as NodeJS.ErrnoException).code === 'EACCES') return undefined
    throw error
  }
}

function kindOf(path: string): 'file' | 'folder' | 'none' {
  const stats = stat(path)
  return stats?.isDirectory() ? 'folder' : stats ? 'file' : 'none'
}

/** Proof that a file is as it was, without reading it. One changed a moment ago has none yet. */
function stampOf(stats: Stats | undefined): string {
  if (!stats) return 'none'
  const isRecent = Date.now() - Math.max(stats.mtimeMs, stats.ctimeMs) < coarsestClock
  return isRecent ? '' : `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${stats.ino}`
}

const proofOf = (text: string | undefined) => (text === undefined ? '' : digest(text))

export class Inputs implements Disk {
  readonly #answers: Record<Question, Map<string, string>>
  readonly #texts = new Map<string, string | undefined>()
  readonly #hidden: string

  /** `hidden` is left out of listings: the share folder is output. */
  constructor(hidden: string, saved?: Answers) {
    this.#hidden = hidden
    const [text, kind, real, list] = questions.map((it) => new Map(saved?.[it]))
    this.#answers = { text: text!, kind: kind!, real: real!, list: list! }
  }

  text(path: string): string | undefined {
    if (!this.#texts.has(path)) {
      // The stamp comes first, so that a write during the read shows as a change.
      const stamp = stampOf(stat(path))
      const text = stamp === 'none' ? undefined : readText(path)
      this.#answers.text.set(path, `${stamp}#${proofOf(text)}`)
      this.#texts.set(path, text)
    }
    return this.#texts.get(path)
  }

  kind(path: string): 'file' | 'folder' | 'none' {
    return this.#remember('kind', path) as ReturnType<typeof kindOf>
  }

  real(path: string): string {
    return this.#remember('real', path)
  }

  list(folder: string): Listing {
    return JSON.parse(this.#remember('list', folder)) as Listing
  }

  /** Forgets each answer that no longer holds, and returns those questions. */
  refresh(): { question: Question; path: string }[] {
    const changes = []
    for (const question of questions) {
      for (const [path, answer] of this.#answers[question]) {
        const holds =
          question === 'text'
            ? this.#isSameText(path, answer)
            : this.#ask(question, path) === answer
        if (holds) continue
        this.#answers[question].delete(path)
        if (question === 'text') this.#texts.delete(path)
        changes.push({ question, path })
      }
    }
    return changes
  }

  paths(question: Question): string[] {
    return [...this.#answers[question].keys()]
  }

  save(): Answers {
    return Object.fromEntries(questions.map((it) => [it, [...this.#answers[it]]])) as Answers
  }

  #isSameText(path: string, answer: string): boolean {
    const [before, proof] = answer.split('#')
    const stamp = stampOf(stat(path))
    if (stamp && stamp === before) return true
    if (proofOf(readText(path)) !== proof) return false
    this.#answers.text.set(path, `${stamp}#${proof}`)
    return true
  }

  #remember(question: Exclude<Question, 'text'>, path: string): string {
    let answer = this.#answers[question].get(path)
    if (answer === undefined)
      this.#answers[question].set(path, (answer = this.#ask(question, path)))
    return answer
  }

  #ask(question: Exclude<Question, 'text'>, path: string): string {
    if (question === 'kind') return kindOf(path)
    if (question === 'real') return realPath(path)
    const listing: Listing = { files: [], directories: [] }
    for (const entry of entriesOf(path)) {
      if (entry.isDirectory()) {
        if (`${path}/${entry.name}` !== this.#hidden) listing.directories.push(entry.name)
      } else if (sharedFile.test(entry.name) || /\.d\.[cm]?ts$/.test(entry.name)) {
        listing.files.push(entry.name)
      }
    }
    return JSON.stringify({ files: listing.files.sort(), directories: listing.directories.sort() })
  }
}

function entriesOf(folder: string) {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch (error) {
    if (isAbsent(error) || (error as NodeJS.ErrnoException).code === 'EACCES') return []
    throw error
  }
}
