import { openAsBlob } from 'node:fs'
import { mkdtemp, open, rm, type FileHandle } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { isWorkerd } from '../../../protocol/runtime.js'

/** Bytes of one upload's files that may stay in memory. The rest is spooled to disk, which workerd lacks. */
const memoryBudget = isWorkerd ? Infinity : 1024 * 1024

/** Holds one call's uploaded files: small ones in memory, the rest in a private temporary folder. */
export class Spool {
  private bytesInMemory = 0
  private folder: Promise<string> | undefined
  private readonly files: Promise<File>[] = []

  /** Stores one file's content. Files are stored concurrently, as the parser finds them. */
  take(chunks: AsyncIterable<Buffer>, name: string, type: string): Promise<File> {
    const file = this.store(chunks, `${this.files.length}`).then(
      (content) => new File(content, name, { type }),
    )
    this.files.push(file)
    return file
  }

  private async store(chunks: AsyncIterable<Buffer>, id: string): Promise<BlobPart[]> {
    const buffered: Buffer[] = []
    let path: string | undefined
    let handle: FileHandle | undefined
    try {
      for await (const chunk of chunks) {
        if (!handle && this.bytesInMemory + chunk.length <= memoryBudget) {
          this.bytesInMemory += chunk.length
          buffered.push(chunk)
          continue
        }
        if (!handle) {
          this.folder ??= mkdtemp(join(tmpdir(), 'shrpc-upload-'))
          path = join(await this.folder, id)
          handle = await open(path, 'ax', 0o600)
          await handle.appendFile(Buffer.concat(buffered.splice(0)))
        }
        await handle.appendFile(chunk)
      }
    } finally {
      await handle?.close()
    }
    return (path ? [await openAsBlob(path)] : buffered) as BlobPart[]
  }

  /** Deletes the temporary files, once all writes have ended. */
  async remove(): Promise<void> {
    await Promise.allSettled(this.files)
    if (this.folder) await rm(await this.folder, { recursive: true, force: true })
  }
}
