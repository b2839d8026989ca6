// Prints the entry of a key in a directory.
import { cacheToLocalFile } from '@rxstash/store-fs'
import { EMPTY } from 'rxjs'

const [directory, key = ''] = process.argv.slice(2)
EMPTY.pipe(cacheToLocalFile(key, { directory })).subscribe((value) => console.log(JSON.stringify(value)))
