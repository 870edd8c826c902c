"""The `annexa` process."""

import gc


def run() -> int:
    # Starting up makes a great many objects and no garbage, so looking for some is wasted time.
    gc.set_threshold(200_000)
    from annexa.cli.app import main

    status = main()
    gc.freeze()  # nor is there anything worth collecting on the way out
    return status


if __name__ == "__main__":
    raise SystemExit(run())
