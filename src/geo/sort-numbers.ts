/** Up to this many numbers are sorted by insertion. */
const FEW = 16;

/** Sorts in place. V8's own sorts call a function for each comparison, and cost too much to start for a small ring. */
export function sortNumbers(numbers: number[], start: number = 0, end: number = numbers.length): void {
  while (end - start > FEW) {
    // A ring's positions rise and fall, which defeats a pivot from a fixed place. The result does not depend on it.
    const pivot = numbers[start + Math.floor(Math.random() * (end - start))];
    let low = start;
    let high = end - 1;
    while (low <= high) {
      while (numbers[low] < pivot) low++;
      while (numbers[high] > pivot) high--;
      if (low > high) break;
      const lower = numbers[high];
      numbers[high--] = numbers[low];
      numbers[low++] = lower;
    }
    sortNumbers(numbers, start, high + 1);
    start = low;
  }
  for (let next = start + 1; next < end; next++) {
    const number = numbers[next];
    let at = next;
    for (; at > start && numbers[at - 1] > number; at--) numbers[at] = numbers[at - 1];
    numbers[at] = number;
  }
}
