// Prints its argument: the least that a program with rxjs can do.
import { of } from 'rxjs'

of(process.argv[2]).subscribe((text) => console.log(text))
