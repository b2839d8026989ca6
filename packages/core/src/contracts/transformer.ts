import type { OperatorFunction } from 'rxjs'

/** What `cacheTo` and its kin return: an RxJS operator, which composes with `pipe`. */
export type Transformer<T, R = T> = OperatorFunction<T, R>
