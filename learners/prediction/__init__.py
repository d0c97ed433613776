"""Link prediction: ranking the missing facts that rules conclude."""
