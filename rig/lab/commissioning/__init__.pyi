from .procedure import commission as commission, commission_simulated as commission_simulated
