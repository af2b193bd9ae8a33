import { randomUUID } from 'node:crypto'
import { mkdirSync, openAsBlob } from 'node:fs'
import { rename, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { FileOperations } from './share/file-operations.js'

export class DiskFiles implements FileOperations {
  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true })
  }

  /** Writes beside the file and then renames, so that a crash never leaves half of it. */
  async write(name: string, content: string | Blob) {
    const path = this.pathOf(name)
    const draft = join(this.folder, `.${randomUUID()}`)
    try {
      await writeFile(draft, new Blob([content]).stream(), { flush: true })
      await rename(draft, path)
    } finally {
      await rm(draft, { force: true })
    }
  }

  async read(name: string) {
    const path = this.pathOf(name)
    try {
      await stat(path)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined
      throw error
    }
    return openAsBlob(path)
  }

  async remove(name: string) {
    await rm(this.pathOf(name), { force: true })
  }

  /** The folder is the boundary, whatever a shared function forgets to check. */
  private pathOf(name: string) {
    if (!/^[\w-][\w.-]*$/.test(name)) throw new Error(`Not a plain file name: ${name}`)
    return join(this.folder, name)
  }
}
