// Saves the last build's snapshot between processes. The file holds this machine's paths and times,
// so it is kept out of the share folder. Losing it costs only a full build.
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { threadId } from 'node:worker_threads'
import type { Alias } from '../../shape/typescript/project/file-system.js'
import type { Config } from '../config.js'
import { digest, type SavedSnapshot } from './fs-snapshot.js'
import { ownPackage } from '../fs/own-package.js'
import { absolute, ancestors } from '../fs/paths.js'

export interface Saved<Summary> {
  inputs: SavedSnapshot
  outputs: SavedSnapshot
  summary: Summary
}

export interface Cache<Summary> {
  read(): Saved<Summary> | undefined
  write(saved: Saved<Summary>): void
}

export function openCache<Summary>(
  config: Config,
  aliases: readonly Alias[],
): Cache<Summary> | undefined {
  const folders = [...ancestors(config.root)].map((folder) => absolute(folder, 'node_modules'))
  const home = folders.find((folder) => existsSync(folder))
  if (!home) return undefined
  const file = `${home}/.cache/shrpc/${digest(`${config.root}\0${config.share}`)}.json`
  const { version, file: own } = ownPackage()
  // A git dependency changes without a new version.
  const { ino, mtimeMs } = statSync(own)
  const patterns = aliases.map((alias) => [
    typeof alias.find,
    String(alias.find),
    alias.replacement,
  ])
  const key = digest(JSON.stringify([version, own, ino, mtimeMs, config, patterns]))
  return {
    read() {
      try {
        const saved = JSON.parse(readFileSync(file, 'utf8')) as Saved<Summary> & { key: string }
        return saved.key === key ? saved : undefined
      } catch {
        return undefined
      }
    },
    write(saved) {
      const draft = `${file}.${process.pid}-${threadId}`
      try {
        mkdirSync(dirname(file), { recursive: true })
        writeFileSync(draft, JSON.stringify({ key, ...saved }))
        renameSync(draft, file)
      } catch {
        // A read-only node_modules must not fail the build.
      }
    },
  }
}
