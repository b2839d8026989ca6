// Packs every package into `tarballs/` or a given folder, for installs that never ask a registry for one of ours.
// pnpm and Yarn look a dependency up there even if its tarball is installed beside it, but never an optional peer.
import { execSync } from 'node:child_process'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import fs from 'fs-extra'
import { readWorkspaces, root } from '../../scripts/workspaces.js'

function withSiblingsAsPeers(original) {
  const manifest = structuredClone(original)
  // They work only inside this repository.
  delete manifest.scripts
  for (const name of Object.keys(manifest.dependencies ?? {})) {
    if (!name.startsWith('@rxstash/')) continue
    delete manifest.dependencies[name]
    // This alone makes it a peer for pnpm and Yarn. npm would look up a missing one that `peerDependencies` lists.
    manifest.peerDependenciesMeta = { ...manifest.peerDependenciesMeta, [name]: { optional: true } }
  }
  return manifest
}

const destination = resolve(process.argv[2] ?? join(root, 'tarballs'))
const staging = fs.mkdtempSync(join(tmpdir(), 'rxstash-pack-'))
try {
  const folders = readWorkspaces().map(({ directory, folder, manifest }) => {
    for (const name of [...manifest.files, 'README.md', 'LICENSE']) {
      fs.copySync(join(directory, name), join(staging, folder, name))
    }
    fs.writeJsonSync(join(staging, folder, 'package.json'), withSiblingsAsPeers(manifest), { spaces: 2 })
    return `./${folder}`
  })
  // Those of another version would match the same pattern in an install command.
  fs.ensureDirSync(destination)
  for (const name of fs.readdirSync(destination)) {
    if (/^rxstash-.*\.tgz$/.test(name)) fs.removeSync(join(destination, name))
  }
  execSync(`npm pack ${folders.join(' ')} --loglevel=error`, {
    cwd: staging,
    env: { ...process.env, npm_config_pack_destination: destination },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  console.log(`Packed ${folders.length} packages into ${destination}`)
} finally {
  fs.removeSync(staging)
}
