title: Loads by path
loads: loads.yaml
