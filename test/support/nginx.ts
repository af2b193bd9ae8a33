import { findProgram } from '../../scripts/system-packages.js'
import { startProgram } from './program.js'
import { createProject } from './project.js'

/** A real nginx whose `http` block holds `config`. It is one process, and writes only to its own folder. */
export async function startNginx(config: string) {
  const folder = createProject()
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  folder.write({
    'nginx.conf': `
      daemon off;
      master_process off;
      pid nginx.pid;
      error_log stderr notice;
      events {}
      http {
        access_log off;
        ${temporary.map((name) => `${name}_temp_path ${name};`).join('\n')}
        ${config}
      }`,
  })
  const nginx = await startProgram(
    findProgram('nginx') ?? 'nginx',
    ['-p', folder.root, '-c', 'nginx.conf', '-e', 'stderr'],
    // nginx logs this once its sockets are listening.
    /\[notice\].* OS: /,
  )
  return { close: () => nginx.stop().then(folder.remove) }
}
