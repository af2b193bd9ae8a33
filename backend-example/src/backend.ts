import { createBackend } from 'shrpc/server'
import { container } from 'tsyringe'
import { DiskFiles } from './disk-files.js'
import { dataPath } from './paths.js'
import { functions } from './share/index.js'

container.register('FileOperations', { useValue: new DiskFiles(dataPath('texts')) })

export const backend = createBackend({ functions, requireGuards: true })
