/** Keeps what is worked out from all of a problem's rows, so that asking it for each row is not quadratic. */

/** `derive`, called once for each argument. An argument must not change afterwards. */
export function memoize<Input extends object, Output>(derive: (input: Input) => Output): (input: Input) => Output {
  const known = new WeakMap<Input, Output>();
  return (input) => {
    if (!known.has(input)) known.set(input, derive(input));
    return known.get(input)!;
  };
}
