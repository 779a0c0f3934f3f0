"""The index for queries without a near copy: short codes pick the rows that are worth ranking.

The robust distance does not add up coordinate by coordinate, but its lower bound, the capped sum, does. So
that sum can be estimated by product quantization (Jégou, Douze and Schmid, 2011).

1. Each run of four coordinates is coded as the nearest of 16 centroids, in four bits. Where that loses over
   15% of the variance, the runs have two coordinates. Similar rows are put together in blocks of 64.
2. A rough search of every eighth block finds a few near rows, which give the cap.
3. The query fills a table with the capped distance from each of its runs to each centroid. A row's *score* is
   the sum of its entries. One byte shuffle looks up 16 to 64 of them.
4. All blocks are scored on a sixteenth of the runs, the best of them on a quarter, and the best of those on
   all the runs.
5. The rows with the lowest scores are ranked as in the exact scan. This shortlist grows until it is four
   times as long as its neighbours need, or the next scores are far worse. Past a third of the rows, all are
   scanned.

A score is an estimate and no bound, so these codes cannot replace the exact scan's two-bit sketch. Using them
only to order that scan does not help either: without its sketch it takes over twice as long on tiles, even
when it is given the nearest row first.
"""
